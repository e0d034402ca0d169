// One table of releases, for every back end of the gate plan. Each has one step of five minutes, and one check.
import { Check } from 'cdk-progressive-delivery';

export const STEP_SECONDS = 300;
export const CHECK = Check.errorRate({ max: '1%', patience: '10m' });

export interface Case {
  /** The requests that the new version gets each second, and the share of them that fail. */
  rate: number;
  errors: number;
  /** A short while in which more fail. */
  blip?: { at: number; lasts: number; errors: number };
  outcome: 'promoted' | 'breach' | 'no-data';
  /** Whether the end comes only when the patience is over. */
  waits: boolean;
}

export const CASES: [string, Case][] = [
  ['a healthy version is promoted', { rate: 20, errors: 0.001, outcome: 'promoted', waits: false }],
  ['so is one that never fails', { rate: 3, errors: 0, outcome: 'promoted', waits: false }],
  [
    'a blip is forgiven',
    { rate: 20, errors: 0, blip: { at: 125, lasts: 5, errors: 0.1 }, outcome: 'promoted', waits: false },
  ],
  ['a dead version is rolled back', { rate: 3, errors: 1, outcome: 'breach', waits: false }],
  ['so is one with a lasting fault', { rate: 20, errors: 0.1, outcome: 'breach', waits: false }],
  [
    'with too few requests for proof, a rate within the limit passes',
    { rate: 0.3, errors: 0.002, outcome: 'promoted', waits: true },
  ],
  ['and a rate just beyond it does not', { rate: 0.3, errors: 0.012, outcome: 'breach', waits: true }],
  ['a handful of good requests is no evidence', { rate: 0.005, errors: 0, outcome: 'no-data', waits: true }],
  ['nor is silence', { rate: 0, errors: 0, outcome: 'no-data', waits: true }],
];

/** The new version's counts between two times, in seconds from its first request. */
export function countsOf({ rate, errors, blip }: Case, from: number, to: number) {
  const overlap = (start: number, end: number) => Math.max(0, Math.min(to, end) - Math.max(from, start));
  const requests = rate * overlap(0, Infinity);
  const extra = blip ? rate * overlap(blip.at, blip.at + blip.lasts) * (blip.errors - errors) : 0;
  return { requests, bad: requests * errors + extra };
}

/** How a back end ended a case. */
export interface Ending {
  outcome: string;
  seconds: number;
}

/** No back end takes this long without waiting, and none has used up its patience by then. */
const SOON = 14 * 60;

export function expectEnding({ outcome, seconds }: Ending, expected: Case) {
  expect({ outcome, waits: seconds > SOON }).toEqual({ outcome: expected.outcome, waits: expected.waits });
}
