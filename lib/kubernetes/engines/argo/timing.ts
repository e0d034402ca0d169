import { type BackEnd, type GatePlan, planGates } from '../../../analysis/gate-plan';
import { isMetricCheck, type MetricCheck, type ReleaseCheck } from '../../../analysis/model';
import type { Reach } from '../../../analysis/questions';
import type { Release } from '../../../release/release';
import { type MetricStore, reachOf, restartCheckOf, timingOf } from '../../metrics/store';
import type { Subject } from '../../routers/series';
import type { Site } from '../../site';
import { ownSubject, sharedSubject } from './args';

const RETRY_INTERVAL = 10;

/** How the checks of a release, or of a set, can be measured. Times are in seconds. */
export class CheckTiming {
  private readonly store?: MetricStore;
  private readonly subject: Subject;

  constructor(site: Site, release?: Release) {
    this.store = site.metrics;
    this.subject = release ? ownSubject(release, site, release.name) : sharedSubject(site);
  }

  /** How long traffic must flow before a check's window is full. */
  warmUp(check: ReleaseCheck): number {
    return this.window(check) && this.window(check) + (this.store?.lag ?? 0);
  }

  window(check: ReleaseCheck): number {
    return this.store && isMetricCheck(check) ? timingOf(check, this.store).window : 0;
  }

  interval(check: ReleaseCheck): number {
    return this.store && isMetricCheck(check)
      ? timingOf(check, this.store).interval
      : (check.interval ?? RETRY_INTERVAL);
  }

  /** Absent for a check that is not judged by evidence. */
  reach(check: ReleaseCheck): Reach | undefined {
    return reachOf(check, this.store, this.subject);
  }

  /**
   * The plan of a check that is judged by evidence, in an analysis that starts when the version has surely had traffic
   * for `served`. With `fromNow`, those earlier requests are not the check's to judge.
   */
  plan(check: ReleaseCheck, served: number, waits: BackEnd['waits'], fromNow = false): GatePlan | undefined {
    const reach = this.reach(check);
    if (reach === undefined || !isMetricCheck(check)) return undefined;
    const backEnd = {
      ...timingOf(check, this.store!),
      reach: fromNow ? { ...reach, mixesReleases: true } : reach,
      waits,
    };
    return planGates(check, backEnd, { step: served, release: served });
  }

  restartCheck(checks: readonly ReleaseCheck[]): MetricCheck | undefined {
    return restartCheckOf(checks, this.store);
  }
}
