import type { Rollout } from './objects';
import { servicesOf, trafficRoutingOf } from './wiring';

/** The objects that Argo Rollouts rewrites during the releases of a Rollout, by name. */
export interface Steering {
  /** It adds a hash to their selectors. */
  readonly services: readonly string[];
  /** All text in the routers' settings. Each router has its own fields for the objects whose weights it sets. */
  readonly routingNames: readonly string[];
  readonly canaryService?: string;
  /** The routes that its steps add to those objects. */
  readonly addedRoutes: readonly string[];
}

export function steeringOf(rollout: Rollout): Steering {
  const { managedRoutes = [], ...routers } = trafficRoutingOf(rollout) ?? {};
  return {
    services: servicesOf(rollout).all,
    routingNames: stringsIn(routers),
    canaryService: rollout.spec?.strategy?.canary?.canaryService,
    addedRoutes: managedRoutes.map(({ name }) => name),
  };
}

function stringsIn(value: unknown): string[] {
  if (typeof value === 'string') return [value];
  return typeof value === 'object' && value !== null ? Object.values(value).flatMap(stringsIn) : [];
}
