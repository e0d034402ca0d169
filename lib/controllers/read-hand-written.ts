// Apart from `Controller`, so that synthesis does not load what only `import` needs.
import { controllerOf } from '.';
import { draftOfRollout } from './argo/draft';
import type { RolloutSpec } from './argo/objects';
import { trapsOfRollout } from './argo/traps';
import type { Controller } from './controller';
import { draftOfCanary } from './flagger/draft';
import type { CanarySpec } from './flagger/objects';
import { trapsOfCanary } from './flagger/traps';
import type { HandWritten, Siblings } from './hand-written';
import type { Manifest } from './objects';

const READERS: Record<Controller['id'], (spec: object, siblings: Siblings, hasNamespace: boolean) => HandWritten> = {
  'argo-rollouts': (spec: RolloutSpec, siblings) => ({
    traps: () => trapsOfRollout(spec, siblings),
    draft: () => draftOfRollout(spec, siblings),
  }),
  flagger: (spec: Partial<CanarySpec>, siblings, hasNamespace) => ({
    traps: () => trapsOfCanary(spec),
    draft: () => draftOfCanary(spec, siblings, hasNamespace),
  }),
};

/** Absent for an object that no controller runs a release by, such as a Deployment. */
export function readHandWritten(object: Manifest, siblings: Siblings, hasNamespace: boolean): HandWritten | undefined {
  const controller = controllerOf(object);
  return controller && READERS[controller.id](object.spec as object, siblings, hasNamespace);
}
