import type { RolloutSpec } from './objects';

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

export function steeringOf({ strategy }: RolloutSpec = {}): Steering {
  const { canary, blueGreen } = strategy ?? {};
  const { stableService, canaryService, pingPong, trafficRouting } = canary ?? {};
  const { managedRoutes = [], ...routers } = trafficRouting ?? {};
  const services = [
    ...[stableService, canaryService, pingPong?.pingService, pingPong?.pongService],
    ...[blueGreen?.activeService, blueGreen?.previewService],
  ];
  return {
    services: services.filter((name) => name !== undefined),
    routingNames: stringsIn(routers),
    canaryService,
    addedRoutes: managedRoutes.map(({ name }) => name),
  };
}

function stringsIn(value: unknown): string[] {
  if (typeof value === 'string') return [value];
  return typeof value === 'object' && value !== null ? Object.values(value).flatMap(stringsIn) : [];
}
