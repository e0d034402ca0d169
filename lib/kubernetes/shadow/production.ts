import type { Shadow } from '../../release/shadow';
import type { Engine, Production } from '../engine';
import type { KubernetesResources } from '../objects/resources';

export function resourcesOf({ source }: Shadow): KubernetesResources | undefined {
  return source.service?.resources as KubernetesResources | undefined;
}

/** The pods that the shadow is compared with. The selector of an existing Service is only a guess. */
export function productionBehind({ source }: Shadow, engine: Engine): Production {
  const production = engine.production(source.release);
  return { ...production, owner: source.existingDeployment ?? production.owner };
}
