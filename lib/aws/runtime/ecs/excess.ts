// Whether a release may go on, from the new version's requests in each minute.
import { EXCESS } from '../../../analysis/evidence';
import { type Counts, unanswered } from '../shared/counters';

/** A check that judges by evidence. Times are in seconds. */
export interface EvidenceNeed {
  readonly name: string;
  /** The share of requests that may be bad. */
  readonly share: number;
  /** The share from which a lasting fault is counted. */
  readonly lasting: number;
  /** The time beyond which a request is bad. Absent for a check on errors. */
  readonly latency?: number;
  /** The fewest requests of each step, and of the whole release. */
  readonly stepRequests: number;
  readonly minRequests: number;
  readonly patience: number;
}

/** A check with a fixed window. It needs `datapoints` of `periods` periods with `minRequests`, as its alarm does. */
export interface WindowNeed {
  readonly name: string;
  readonly period: number;
  readonly datapoints: number;
  readonly periods: number;
  readonly minRequests: number;
  readonly patience: number;
}

export interface Standing {
  /** How many of the newest minutes belong to this step. */
  readonly stepMinutes: number;
  /** Whether this is the last time that the hook is asked. */
  readonly isFinal: boolean;
  readonly waited: number;
}

export type EvidenceResult = { readonly is: 'kept' } | { readonly is: 'open' | 'broken'; readonly because: string };

export const RECENT_MINUTES = 3;

/** How far back the evidence reaches, within a deployment, when a step lasts this long. */
export function memoryOf({ patience }: EvidenceNeed, step: number): number {
  return Math.max(3600, step + patience);
}

export function judgeEvidence(need: EvidenceNeed, minutes: readonly Counts[], at: Standing): EvidenceResult {
  const badIn = (counts: Counts): number => (counts[need.latency ? 'slow' : 'errors'] ?? 0) + unanswered(counts);
  const requestsIn = (counts: Counts): number => counts.requests ?? 0;
  const excessIn = (counts: Counts, share = need.share): number => badIn(counts) - share * requestsIn(counts);
  const isOver = at.waited >= need.patience;
  const undecided = (because: string): EvidenceResult => ({ is: isOver ? 'broken' : 'open', because });

  const [requests, bad] = [sum(minutes, requestsIn), Math.max(0, sum(minutes, badIn))];
  const fault = need.latency ? `took longer than ${need.latency}s` : 'failed';
  const value = `${bad} of ${requests} requests ${fault} (${percent(bad / requests)}, limit ${percent(need.share)})`;
  // No one minute decides, so that a blip or a cold start does not.
  const lasting = sum(minutes, (counts) =>
    Math.max(EXCESS.slice.min, Math.min(excessIn(counts, need.lasting), EXCESS.slice.max)),
  );
  if (lasting > EXCESS.broken) return { is: 'broken', because: value };

  const inStep = sum(minutes.slice(Math.max(0, minutes.length - at.stepMinutes)), requestsIn);
  if (inStep < need.stepRequests) return undecided(`too few requests, ${inStep} of ${need.stepRequests}`);
  if (at.isFinal && requests < need.minRequests)
    return undecided(`too few requests, ${requests} of ${need.minRequests}`);

  const excess = sum(minutes, excessIn);
  const isCalm = sum(minutes.slice(-RECENT_MINUTES), excessIn) <= EXCESS.doubtful;
  const isShown = isCalm && (!at.isFinal || excess <= EXCESS.kept);
  return isShown || (isOver && excess <= 0) ? { is: 'kept' } : undecided(value);
}

/** An alarm that sees too few requests stays quiet, so its silence counts only where it could have fired. */
export function judgeWindow(need: WindowNeed, minutes: readonly Counts[], { waited }: Standing): EvidenceResult {
  const { datapoints, periods, minRequests } = need;
  const length = need.period / 60;
  const requestsUntil = (end: number): number =>
    sum(minutes.slice(Math.max(0, end - length), Math.max(0, end)), ({ requests = 0 }) => requests);
  // The alarm is evaluated every minute, over periods that end then.
  const looks = minutes.map((_, last) =>
    Array.from({ length: periods }, (_, back) => requestsUntil(last + 1 - back * length)),
  );
  const best = Math.max(0, ...looks.map((counts) => counts.filter((count) => count >= minRequests).length));
  if (best >= datapoints) return { is: 'kept' };
  const needs = `${minRequests} within ${length} min, in ${datapoints} of ${periods} such periods`;
  return {
    is: waited >= need.patience ? 'broken' : 'open',
    because: `too few requests: it needs ${needs}, and had ${best}`,
  };
}

function sum(minutes: readonly Counts[], of: (counts: Counts) => number): number {
  // Rounded, so that a rate which sits on its limit is within it.
  return Math.round(1e6 * minutes.reduce((total, counts) => total + of(counts), 0)) / 1e6;
}

function percent(share: number): string {
  return `${Number((100 * share).toPrecision(3))}%`;
}
