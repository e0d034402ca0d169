// Which Services and routes a Rollout steers.
import type { Rollout, StringMatch, TrafficRouting } from './objects';

/** The Services that a Rollout names, by what they are for. */
export interface RolloutServices {
  readonly all: readonly string[];
  /** The one that callers use, where the Rollout leaves no doubt. */
  readonly front?: string;
  /** The one that is pinned to the stable version of a canary. */
  readonly stable?: string;
  /** The one that leads to the new version: a canary's, or a preview's. */
  readonly candidate?: string;
  /** The two that take turns as the stable one. */
  readonly pingPong: readonly string[];
}

export function trafficRoutingOf(rollout: Rollout | undefined): TrafficRouting | undefined {
  return rollout?.spec?.strategy?.canary?.trafficRouting;
}

/** The keys that stand for routers, such as `istio` or `plugins`. */
export function routerKeysOf(routing: TrafficRouting | undefined): string[] {
  return Object.keys(routing ?? {}).filter((key) => key !== 'managedRoutes' && key !== 'maxTrafficWeight');
}

/** `maxTrafficWeight` makes a weight a part of another total. */
export function hasPercentWeights(routing: TrafficRouting | undefined): boolean {
  return ((routing as { readonly maxTrafficWeight?: number } | undefined)?.maxTrafficWeight ?? 100) === 100;
}

/** Istio's subsets split the pods of one Service. */
export function splitsBySubsets(routing: TrafficRouting | undefined): boolean {
  return Boolean(routing?.istio?.destinationRule);
}

export function servicesOf(rollout: Rollout | undefined): RolloutServices {
  const { canary, blueGreen } = rollout?.spec?.strategy ?? {};
  const stable = canary?.stableService;
  const candidate = canary?.canaryService ?? blueGreen?.previewService;
  const pingPong = [canary?.pingPong?.pingService, canary?.pingPong?.pongService].filter((name) => name !== undefined);
  return {
    all: [stable, blueGreen?.activeService, candidate, ...pingPong].filter((name) => name !== undefined),
    // With no router, the stable Service never leads to the canary, so users come by another if there is one.
    front: blueGreen?.activeService ?? (canary?.trafficRouting && stable),
    stable,
    candidate,
    pingPong,
  };
}

export function steersServices(rollout: Rollout | undefined): boolean {
  const { canary, blueGreen } = rollout?.spec?.strategy ?? {};
  return Boolean(blueGreen ?? canary?.stableService ?? canary?.canaryService ?? canary?.trafficRouting);
}

/** The controller moves the weights of the routes that it is told of, so each route's twin has to be named too. */
export function withTwinRoutes(rollout: Rollout, twinOf: (route: string) => string): Rollout {
  const edited = structuredClone(rollout);
  const steered = trafficRoutingOf(edited)?.istio?.virtualService;
  if (steered?.routes) Object.assign(steered, { routes: [...steered.routes, ...steered.routes.map(twinOf)] });
  return edited;
}

/** Replaces each path that a mirror step matches by those that `edit` gives. */
export function withMirrorPaths(rollout: Rollout, edit: (path: StringMatch) => readonly StringMatch[]): Rollout {
  const edited = structuredClone(rollout);
  for (const { setMirrorRoute: route } of edited.spec.strategy?.canary?.steps ?? []) {
    if (route?.match === undefined) continue;
    const match = route.match.flatMap((each) =>
      each.path ? edit(each.path).map((path) => ({ ...each, path })) : each,
    );
    Object.assign(route, { match });
  }
  return edited;
}
