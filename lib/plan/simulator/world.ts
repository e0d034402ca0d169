import type { Tally } from '../../analysis/evidence';
import type { MetricCheck, ReleaseCheck } from '../../analysis/model';
import type { Phase } from '../../release/forecast';
import type { CheckResult } from '../scenario';

export type Version = 'canary' | 'stable';

/** Counts of requests. Where `bad` is not known, `lacks` names the prop of a scenario that would tell. */
export interface Seen extends Tally {
  readonly lacks?: string;
  /** Set when the version also served an audience of unknown size. */
  readonly lacksAudience?: boolean;
}

/** What a release meets: a scenario, drawn traffic, or a service's past. Times are in seconds from its start. */
export interface World {
  /** The traffic is split as in this phase from now on. */
  enter(phase: Phase, now: number): void;
  /** Called before each measurement. */
  advance?(now: number): void;
  /**
   * A version's requests between two times, which may lie before the start. For a `Check.latency`, the bad ones are
   * those slower than its limit; for any other check, those that failed. `warmOnly` leaves out pods that are newer
   * than `from`.
   */
  tally(check: MetricCheck, version: Version, from: number, to: number, warmOnly?: boolean): Seen;
  /**
   * The value of a check that counts do not give, over the requests of `versions`; or the prop of a scenario that it
   * lacks. `NaN` is no data. Without a value, the check is undecided and stops nothing.
   */
  read?(check: MetricCheck, versions: readonly Version[], from: number, to: number): number | string | undefined;
  /** What a check finds at present, where that is given and not worked out. */
  stated?(check: ReleaseCheck): CheckResult | 'store-error' | undefined;
  /** Whether a pod of the new version has restarted by then. */
  hasRestarted?(until: number): boolean;
  /** When the last change falls that is known so far. */
  readonly lastChange?: number;
  /** What a store's clock shows at the start. Slices end at its multiples. */
  readonly epoch?: number;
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
