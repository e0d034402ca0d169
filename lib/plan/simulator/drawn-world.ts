import type { Tally } from '../../analysis/evidence';
import type { MetricCheck } from '../../analysis/model';
import type { Phase } from '../../release/forecast';
import { type Latency, shareSlowerThan } from './latency';
import { poisson, type Random } from './random';
import { ratesIn, type Version, type World } from './world';

const { floor, log, min } = Math;

/** What a version does to its requests. */
export interface Build {
  readonly errorRate: number;
  readonly latency: Latency;
  /** Errors come in threes; or half of them in spells of 3 s, in which one pod fails everything. */
  readonly errorsCome?: 'in-clumps' | 'in-blips';
  /** A fifth of a new pod's requests are too slow for 30 s. */
  readonly startsCold?: boolean;
}

/** The traffic that releases are drawn from. Times are in seconds, and rates are ratios. */
export interface Traffic {
  readonly requestsPerSecond: number;
  readonly audienceShare?: number;
  readonly canary: Build;
  readonly stable: Build;
  /** Both versions fail this share of their requests for a minute, which begins at a random time `within` so long. */
  readonly outage?: { readonly errorRate: number; readonly within: number };
  /** The latencies whose slower requests are counted, in rising order. */
  readonly limits: readonly number[];
  readonly scrapeInterval: number;
  /** Set for a store that counts by the clock, and does not scrape each pod at a time of its own. */
  readonly byTheClock?: boolean;
}

/** What a pod has counted since it started. */
export interface Sample {
  readonly at: number;
  readonly requests: number;
  readonly errors: number;
  /** For each of the traffic's `limits`. */
  readonly slow: readonly number[];
}

export interface Pod {
  /** When it began to serve. */
  readonly startedAt: number;
  readonly firstScrape: number;
  readonly samples: Sample[];
}

interface LivePod extends Pod {
  nextBlip: number;
  readonly counted: { at: number; requests: number; errors: number; slow: number[] };
}

const BLIP_SECONDS = 3;
const CLUMP = 3;
const COLD = { seconds: 30, share: 0.2 };
const OUTAGE_SECONDS = 60;
/** How long the stable version has been scraped when the release begins. */
const PAST = 300;
/** More pods than this change little, and cost time. */
const MOST_PODS = 10;

/** Requests that arrive, fail and take their time at random, as a store that scrapes each pod counts them. */
export class DrawnWorld implements World {
  readonly epoch: number;
  private readonly live: Record<Version, LivePod[]> = { canary: [], stable: [] };
  private readonly slowShares: Record<Version, number[]>;
  private readonly outageAt: number;
  private rates: Record<Version, number>;

  constructor(
    private readonly traffic: Traffic,
    private readonly random: Random,
  ) {
    const { requestsPerSecond, outage, limits } = traffic;
    const slowShares = ({ latency }: Build): number[] => limits.map((limit) => shareSlowerThan(latency, limit));
    this.slowShares = { canary: slowShares(traffic.canary), stable: slowShares(traffic.stable) };
    this.epoch = floor(random() * 3600);
    this.outageAt = outage ? random() * outage.within : Infinity;
    this.rates = { canary: 0, stable: requestsPerSecond };
  }

  /** Each pod, with what the store has scraped of it up to a time. That must not lie beyond the present phase. */
  podsOf(version: Version, until: number): readonly Pod[] {
    for (const pod of this.live[version]) this.scrape(pod, version, until);
    return this.live[version];
  }

  enter(phase: Phase, now: number): void {
    const { requestsPerSecond, audienceShare } = this.traffic;
    if (this.live.stable.length === 0) this.grow('stable', phase.pods?.stable ?? 1, -PAST);
    for (const version of ['canary', 'stable'] as const) {
      for (const pod of this.live[version]) {
        this.scrape(pod, version, now);
        this.serve(pod, version, now);
      }
    }
    this.rates = ratesIn(phase, requestsPerSecond, audienceShare);
    const isAwaited = phase.waitsFor === 'pods' && this.live.canary.length > 0;
    if (this.rates.canary > 0 && !isAwaited) this.grow('canary', phase.pods?.canary ?? 1, now);
  }

  tally(check: MetricCheck, version: Version, from: number, to: number, warmOnly = false): Tally {
    const { limits, scrapeInterval } = this.traffic;
    const limit = check.kind === 'latency' ? limits.indexOf(check.max!) : -1;
    let requests = 0;
    let bad = 0;
    for (const pod of this.live[version]) {
      const { firstScrape, samples } = pod;
      const first = floor((from - firstScrape) / scrapeInterval);
      const last = floor((to - firstScrape) / scrapeInterval);
      if (last < 0 || (first < 0 && warmOnly)) continue;
      if (last >= samples.length) this.scrape(pod, version, to);
      const end = samples[last]!;
      requests += end.requests;
      bad += limit < 0 ? end.errors : end.slow[limit]!;
      if (first < 0) continue;
      const start = samples[first]!;
      requests -= start.requests;
      bad -= limit < 0 ? start.errors : start.slow[limit]!;
    }
    return { requests, bad };
  }

  private grow(version: Version, size: number, now: number): void {
    const { scrapeInterval, byTheClock, limits } = this.traffic;
    const pods = this.live[version];
    const onTheClock = (floor((now + this.epoch) / scrapeInterval) + 1) * scrapeInterval - this.epoch;
    while (pods.length < min(size || 1, MOST_PODS)) {
      pods.push({
        startedAt: now,
        firstScrape: byTheClock ? onTheClock : now + this.random() * scrapeInterval,
        samples: [],
        nextBlip: this.blipAfter(now, this.traffic[version]),
        counted: { at: now, requests: 0, errors: 0, slow: limits.map(() => 0) },
      });
    }
  }

  private scrape(pod: LivePod, version: Version, until: number): void {
    const { scrapeInterval } = this.traffic;
    const { firstScrape, samples, counted } = pod;
    for (const last = floor((until - firstScrape) / scrapeInterval); samples.length <= last;) {
      const at = firstScrape + samples.length * scrapeInterval;
      this.serve(pod, version, at);
      samples.push({ at, requests: counted.requests, errors: counted.errors, slow: counted.slow.slice() });
    }
  }

  /** Draws a pod's requests up to a time, one stretch of even behaviour after another. */
  private serve(pod: LivePod, version: Version, until: number): void {
    const { outage, [version]: build } = this.traffic;
    const { counted } = pod;
    const own = build.errorsCome === 'in-blips' ? build.errorRate / 2 : build.errorRate;
    const clump = build.errorsCome === 'in-clumps' ? CLUMP : 1;
    const coldAt = build.startsCold ? pod.startedAt : Infinity;
    const slowShares = this.slowShares[version];
    while (counted.at < until) {
      const { at } = counted;
      if (at >= pod.nextBlip + BLIP_SECONDS) pod.nextBlip = this.blipAfter(at, build);
      const shared = isDuring(at, this.outageAt, OUTAGE_SECONDS) ? outage!.errorRate : 0;
      const failing = isDuring(at, pod.nextBlip, BLIP_SECONDS) ? 1 : own + (1 - own) * shared;
      const cold = isDuring(at, coldAt, COLD.seconds) ? COLD.share : 0;
      counted.at = min(
        until,
        nextTurn(at, this.outageAt, OUTAGE_SECONDS),
        nextTurn(at, pod.nextBlip, BLIP_SECONDS),
        nextTurn(at, coldAt, COLD.seconds),
      );

      const expected = (this.rates[version] / this.live[version].length) * (counted.at - at);
      const errors = clump * poisson((expected * failing) / clump, this.random);
      const answered = expected * (1 - failing);
      let slow = 0;
      let drawnShare = 0;
      for (let limit = slowShares.length - 1; limit >= 0; limit--) {
        const share = cold + (1 - cold) * slowShares[limit]!;
        slow += poisson(answered * (share - drawnShare), this.random);
        counted.slow[limit]! += slow;
        drawnShare = share;
      }
      counted.errors += errors;
      counted.requests += errors + slow + poisson(answered * (1 - drawnShare), this.random);
    }
  }

  private blipAfter(time: number, { errorsCome, errorRate }: Build): number {
    return errorsCome === 'in-blips' ? time - (log(this.random()) * BLIP_SECONDS * 2) / errorRate : Infinity;
  }
}

function isDuring(time: number, start: number, seconds: number): boolean {
  return time >= start && time < start + seconds;
}

/** When a spell next begins or ends. */
function nextTurn(time: number, start: number, seconds: number): number {
  return time < start ? start : time < start + seconds ? start + seconds : Infinity;
}
