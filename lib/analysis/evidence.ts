// How a check judges by evidence, for every platform and store.
//
// A limit on a rate and a limit on a percentile are both a share of requests that may be bad: "p99 at most 500 ms"
// allows 1% of requests to take longer. The *excess* of a stretch of time is its bad requests less that share of all
// its requests. It drifts down for a version that keeps the limit and up for one that breaks it, so fixed bounds on it
// are Wald's sequential test, which looking again and again does not weaken.
import { roundShare } from './kinds/descriptor';
import { type Bounds, descriptorOf, latencyLimitOf, type MetricCheck, type ReleaseCheck, type Tally } from './model';

export type { Tally };

/**
 * A check that judges by evidence.
 * @experimental
 */
export type EvidenceCheck = MetricCheck & { readonly byEvidence: true };

/**
 * What a store has counted of a version, between two times in seconds. With `warmOnly`, a store that tells pods apart
 * leaves out those that it had not yet scraped at `from`.
 */
export type Tallies = (version: 'canary' | 'stable', from: number, to: number, warmOnly?: boolean) => Tally;

/**
 * One number that a gate asks of a store, and the range in which it passes. Times are in seconds.
 * @experimental
 */
export interface Question extends Bounds {
  /**
   * - `surge`: the excess over a far looser limit. Out of range, the version is broken.
   * - `lasting`: the excess of each slice, bounded so that no blip decides, and summed. Out of range, it is broken.
   * - `recent`: the excess, not sliced. Out of range, the version gets no more traffic yet.
   * - `requests`: the requests.
   * - `excess`: the excess of each slice, summed. At 0 the observed rate is at its limit.
   * - `settled`: that sum, plus the proof that so few requests could give. For a gate that cannot tell the time.
   */
  readonly kind: 'surge' | 'lasting' | 'recent' | 'requests' | 'excess' | 'settled';
  /** How far back it looks. */
  readonly span: number;
  /** The length of a slice. Slices end at multiples of it; a span of one slice ends now, and is taken as it is. */
  readonly slice: number;
  /** With fewer requests in its span, it has no answer. */
  readonly needs: number;
  /** The share of bad requests that `surge` or `recent` counts from, where it is not their usual one. */
  readonly share?: number;
}

/** The bounds on the excess, in requests. */
export const EXCESS = {
  /** Above this, a limit is broken. */
  broken: 4,
  /** At or below this, a limit is kept: 400 good requests for a limit of 1%. */
  kept: -4,
  /** Above this in the recent past, a step does not end. */
  doubtful: 2,
  /** What one slice can take from and add to `lasting`. It takes three bad slices to roll back. */
  slice: { min: -1, max: 2 },
  /** Above this in two slices, the stable version suffers too. */
  suffers: 1,
  /** What a slice can add while the stable version suffers. Only a fault that goes on is still blamed. */
  shared: 0.5,
} as const;

const DEFAULT_PATIENCE = 30 * 60;

const LONGEST_STORE_OUTAGE = 10 * 60;

/** Whether a check asks to be judged by evidence. A store that cannot do so gives it a fixed window. */
export function isEvidenceCheck(check: ReleaseCheck): check is EvidenceCheck {
  return 'byEvidence' in check && check.byEvidence === true;
}

/** The share of requests that may be bad. Absent for a check that does not count bad requests. */
export function allowedShare(check: EvidenceCheck): number;
export function allowedShare(check: MetricCheck): number | undefined;
export function allowedShare(check: MetricCheck): number | undefined {
  return descriptorOf(check).allowedShare?.(check);
}

/** The share of bad requests that no blip explains. It is higher for latency, since new pods start slowly. */
export function surgeShare(check: EvidenceCheck): number {
  const allowed = allowedShare(check);
  return roundShare(allowed + (1 - allowed) * (latencyLimitOf(check) ? 0.5 : 0.25));
}

/** The share that `lasting` counts from. A version that hovers at its limit is left to the end of the release. */
export function lastingShare(check: EvidenceCheck): number {
  const allowed = allowedShare(check);
  return roundShare(allowed + (allowed * (1 - allowed)) / 4);
}

/** The share of bad requests that a watch counts from. */
export function watchedShare(check: EvidenceCheck, { kind, share }: Question): number {
  return share ?? (kind === 'surge' ? surgeShare(check) : lastingShare(check));
}

/** How long a step may wait for evidence. */
export function patienceOf(check: MetricCheck): number {
  return check.patience ?? DEFAULT_PATIENCE;
}

/** How long a store may give no answer before the release is rolled back. Nothing watches the version meanwhile. */
export function outageAllowedBy(check: MetricCheck): number {
  return Math.min(patienceOf(check), LONGEST_STORE_OUTAGE);
}

/** The answer to a question at the time `now`; none if the version had too few requests. Every store's queries equal this. */
export function answer(check: EvidenceCheck, question: Question, tallies: Tallies, now: number): number | undefined {
  const { kind, span, slice, needs } = question;
  const allowed = allowedShare(check);
  const excessOf = ({ requests, bad }: Tally, share = allowed): number => bad - share * requests;
  const whole = tallies('canary', now - span, now);
  if (whole.requests < needs) return undefined;

  const leavesOutColdStart = latencyLimitOf(check) !== undefined;
  const sumOfSlices = (share: number, { min = -Infinity, max = Infinity }: Bounds = {}): number => {
    if (span === slice) return excessOf(whole, share);
    let sum = 0;
    for (let end = Math.floor(now / slice) * slice; end > now - span; end -= slice) {
      const own = excessOf(tallies('canary', end - slice, end, leavesOutColdStart), share);
      const isShared = own > EXCESS.shared && excessOf(tallies('stable', end - 2 * slice, end)) > EXCESS.suffers;
      sum += Math.max(min, Math.min(own, isShared ? EXCESS.shared : max));
    }
    return sum;
  };
  switch (kind) {
    case 'surge': {
      const stable = tallies('stable', now - span, now);
      return excessOf(
        whole,
        watchedShare(check, question) + (stable.requests > 0 ? (2 * stable.bad) / stable.requests : 0),
      );
    }
    case 'lasting':
      return sumOfSlices(lastingShare(check), EXCESS.slice);
    case 'recent':
      return excessOf(whole, question.share);
    case 'requests':
      return whole.requests;
    case 'excess':
      return sumOfSlices(allowed);
    case 'settled':
      return sumOfSlices(allowed) + Math.min(-EXCESS.kept, (allowed * whole.requests) / 2);
  }
}
