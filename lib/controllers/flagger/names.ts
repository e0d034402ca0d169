// The labels, annotations and names that Flagger gives, or looks for.
import { type CanarySpec, FLAGGER_GROUP } from './objects';

/** Follows the names and the selector label of Flagger's copy of a Deployment, in which production runs. */
export const PRIMARY_SUFFIX = '-primary';

/** Set to `disabled` on a ConfigMap or Secret, it keeps Flagger from copying that, and from releasing its changes. */
export const CONFIG_TRACKING = `${FLAGGER_GROUP}/config-tracking`;

/** Flagger's default `-selector-labels`. It uses the first that a Deployment selects by. */
export const SELECTOR_LABELS: readonly string[] = ['app', 'name', 'app.kubernetes.io/name'];

export function primaryOf(name: string): string {
  return `${name}${PRIMARY_SUFFIX}`;
}

/** The Service by which Flagger reaches the new version. */
export function canaryOf(service: string): string {
  return `${service}-canary`;
}

/** The Service that callers use. Flagger writes it, over any that is there. */
export function apexServiceOf({ service, targetRef }: CanarySpec): string {
  return service?.name ?? targetRef?.name;
}

/** Follows the name of a check, in that of the metric which counts its requests. */
export const REQUESTS_SUFFIX = '-requests';

/** The check whose requests a metric counts, if it counts any. */
export function checkCountedBy(metric: string): string | undefined {
  return (metric.endsWith(REQUESTS_SUFFIX) && metric.slice(0, -REQUESTS_SUFFIX.length)) || undefined;
}
