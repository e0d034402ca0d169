import type { Seen, Source, Version } from '../../analysis/evaluator/source';
import type { Phase } from '../../release/forecast';

export type { Seen, Version };

/** What a release meets: a scenario, drawn traffic, or a service's past. Times are in seconds from its start. */
export interface World extends Source {
  /** The traffic is split as in this phase from now on. */
  enter(phase: Phase, now: number): void;
}

/** The new version's share of users' requests in a phase, from 0 to 100. */
export function shareIn({ share, audiences = [] }: Phase, audienceShare = 0): number {
  return audiences.length === 0 ? share : share + (100 - share) * audienceShare;
}

/** The requests that each version gets each second, with copies and generated load. */
export function ratesIn(phase: Phase, requestsPerSecond: number, audienceShare?: number): Record<Version, number> {
  const served = (requestsPerSecond * shareIn(phase, audienceShare)) / 100;
  const copied = (requestsPerSecond * (phase.mirror ?? 0)) / 100;
  return { canary: served + copied + (phase.load ?? 0), stable: requestsPerSecond - served };
}
