// The user's Rollout keeps all that a declaration has no words for. How a release goes is the declaration's.
import type { CanaryStrategy, RolloutSpec, RolloutStrategy } from './objects';
import { splitsBySubsets } from './wiring';

type Fields = Readonly<Record<string, unknown>>;

/** Fields that both strategies have, under their names in a canary and in a blue-green. */
const SHARED = [
  ['stableMetadata', 'activeMetadata'],
  ['canaryMetadata', 'previewMetadata'],
  ['antiAffinity', 'antiAffinity'],
] as const;
/** These say which Services and routes are live. */
const WIRING = ['stableService', 'pingPong'];
/** These change no share and no verdict, so they stay unless the declaration needs another value. */
const TUNING = {
  canary: [
    'maxSurge',
    'maxUnavailable',
    'minPodsPerReplicaSet',
    'scaleDownDelaySeconds',
    'scaleDownDelayRevisionLimit',
  ],
  blueGreen: ['previewReplicaCount', 'maxUnavailable', 'scaleDownDelayRevisionLimit', 'abortScaleDownDelaySeconds'],
};

export function mergeRolloutSpec(theirs: RolloutSpec, ours: RolloutSpec, keepsReplicas: boolean): RolloutSpec {
  const { replicas, selector: _selector, workloadRef: _reference, template: _pods, strategy, ...rest } = ours;
  return {
    ...theirs,
    ...defined(rest),
    ...(!keepsReplicas && { replicas }),
    strategy: mergeStrategy(theirs.strategy ?? {}, strategy!),
  };
}

function mergeStrategy(theirs: RolloutStrategy, ours: RolloutStrategy): RolloutStrategy {
  const kind = ours.canary ? 'canary' : 'blueGreen';
  const [before, now] = [theirs.canary ?? theirs.blueGreen ?? {}, ours[kind]!] as [Fields, Fields];
  const shared = SHARED.flatMap((names) => {
    const [from, to] = [names[theirs.canary ? 0 : 1], names[ours.canary ? 0 : 1]];
    return before[from] === undefined ? [] : [[to, withLabels(before[from] as Fields, now[to] as Fields)] as const];
  });
  const merged = {
    ...pick(theirs[kind], [...TUNING[kind], ...WIRING]),
    ...defined(now),
    ...pick(theirs[kind], ['maxSurge', 'maxUnavailable']),
    ...Object.fromEntries(shared),
  };
  return { [kind]: theirs.canary?.trafficRouting && ours.canary ? asWired(merged, theirs.canary) : merged };
}

/** With Istio's subsets there is one Service, and pinning it to a version would take the other's pods away. */
function asWired(
  merged: CanaryStrategy,
  { stableService, canaryService, trafficRouting }: CanaryStrategy,
): CanaryStrategy {
  return { ...merged, stableService, ...(splitsBySubsets(trafficRouting) && { canaryService }) };
}

function withLabels(theirs: Fields, ours?: Fields): Fields {
  return ours?.labels ? { ...theirs, labels: { ...(theirs.labels as Fields), ...(ours.labels as Fields) } } : theirs;
}

function pick(object: object = {}, keys: readonly string[]): Fields {
  return Object.fromEntries(Object.entries(object).filter(([key]) => keys.includes(key)));
}

function defined<T extends object>(object: T): Partial<T> {
  return Object.fromEntries(Object.entries(object).filter(([, value]) => value !== undefined)) as Partial<T>;
}
