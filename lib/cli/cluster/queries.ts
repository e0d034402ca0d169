import { fillSlots } from '../../input/slots';
import { formatDuration } from '../../input/units';

/** Which pods an inspection's queries are about. */
export interface Scope {
  readonly namespace: string;
  /** A pattern for the names of the judged pods. */
  readonly canaryPods: string;
  readonly stablePods: string;
  readonly canaryService?: string;
}

/** One of an inspection's queries, ready to run. `window` is in seconds. */
export function scoped(query: string, scope: Scope, window = 0): string {
  const values: Record<string, string | undefined> = {
    namespace: scope.namespace,
    'canary-pods': scope.canaryPods,
    'stable-pods': scope.stablePods,
    'canary-service': scope.canaryService,
    window: formatDuration(window),
  };
  return fillSlots(query, (name) => values[name] ?? '');
}
