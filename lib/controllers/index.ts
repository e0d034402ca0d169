import { ARGO_ROLLOUTS } from './argo';
import type { Controller } from './controller';
import { FLAGGER } from './flagger';
import type { Kind } from './objects';

export const CONTROLLERS: readonly Controller[] = [ARGO_ROLLOUTS, FLAGGER];

/** The kinds that have a pod template and a size. */
export const WORKLOAD_KINDS: readonly Kind[] = [
  { apiVersion: 'apps/v1', kind: 'Deployment' },
  ...CONTROLLERS.filter(({ runsPods }) => runsPods).map(({ kind }) => kind),
];

export function hasPods({ kind }: Pick<Kind, 'kind'>): boolean {
  return WORKLOAD_KINDS.some((each) => each.kind === kind);
}

/** The controller that runs a release by objects of this kind. */
export function controllerOf({ kind }: Pick<Kind, 'kind'>): Controller | undefined {
  return CONTROLLERS.find((controller) => controller.kind.kind === kind);
}
