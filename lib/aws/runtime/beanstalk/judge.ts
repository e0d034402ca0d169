import {
  allowedShare,
  answer,
  type EvidenceCheck,
  type Question,
  type Tallies,
  type Tally,
} from '../../../analysis/evidence';
import type { MetricCheck } from '../../../analysis/model';
import type { ReleasePlan, BakeCheck } from './request';

export interface CheckResult {
  readonly result: 'passed' | 'failed' | 'open';
  /** The value that was found, and the limit. */
  readonly says: string;
}

type Rules = Pick<ReleasePlan, 'bakeTime' | 'needsRequests'>;

const NOTHING: Tally = { requests: 0, bad: 0 };

/** What the minutes since the swap show. */
export function judge({ check, evidence }: BakeCheck, minutes: readonly Tally[], rules: Rules): CheckResult {
  return evidence ? byEvidence(check as EvidenceCheck, evidence, minutes, rules) : byWindows(check, minutes, rules);
}

function byEvidence(
  check: EvidenceCheck,
  { watch, proof, verdict: last, patience }: NonNullable<BakeCheck['evidence']>,
  minutes: readonly Tally[],
  { bakeTime, needsRequests }: Rules,
): CheckResult {
  // The old environment has no users any more, so no fault can be put down to what both suffer.
  const tallies: Tallies = (version, from, to) => (version === 'canary' ? sum(minutes, from, to) : NOTHING);
  const unmet = (questions: readonly Question[], now: number): Question | undefined =>
    questions.find((question) => {
      const value = answer(check, question, tallies, now);
      return value === undefined || value < (question.min ?? -Infinity) || value > (question.max ?? Infinity);
    });
  const seen = minutes.length * 60;
  let hasPassed = false;
  for (let now = check.interval!; now <= seen; now += check.interval!) {
    const breach = unmet(watch, now);
    if (breach) return verdict('failed', check, minutes, Math.max(0, now - breach.span), now);
    if (hasPassed || now < bakeTime) continue;
    hasPassed = !needsRequests || !unmet(proof, now);
    if (hasPassed || now < bakeTime + patience) continue;
    if (unmet(last, now)) return verdict('failed', check, minutes, 0, now);
    hasPassed = true;
  }
  return verdict(hasPassed ? 'passed' : 'open', check, minutes, 0, seen);
}

function byWindows(check: MetricCheck, minutes: readonly Tally[], { bakeTime, needsRequests }: Rules): CheckResult {
  const seen = Math.min(minutes.length * 60, bakeTime);
  let failures = 0;
  for (let end = check.window!; end <= seen; end += check.interval!) {
    const { requests, bad } = sum(minutes, end - check.window!, end);
    const hasFailed = requests < check.minRequests ? needsRequests : bad / requests > allowedShare(check)!;
    if (hasFailed && ++failures > check.toleratedFailures)
      return verdict('failed', check, minutes, end - check.window!, end);
  }
  return verdict(seen < bakeTime ? 'open' : 'passed', check, minutes, 0, seen);
}

function sum(minutes: readonly Tally[], from: number, to: number): Tally {
  return minutes
    .slice(Math.max(0, from / 60), Math.max(0, to / 60))
    .reduce((all, { requests, bad }) => ({ requests: all.requests + requests, bad: all.bad + bad }), NOTHING);
}

function verdict(
  result: CheckResult['result'],
  check: MetricCheck,
  minutes: readonly Tally[],
  from: number,
  to: number,
): CheckResult {
  const { requests, bad } = sum(minutes, from, to);
  const within = `in ${(to - from) / 60}m`;
  if (requests < check.minRequests && bad === 0) {
    return { result, says: `it saw ${requests} requests ${within}, and needs ${check.minRequests}` };
  }
  const fault = check.kind === 'latency' ? `had no answer within ${check.max}s` : 'failed';
  const found = `${Math.round(bad)} of ${Math.round(requests)} requests ${fault} ${within} (${percent(bad / requests)})`;
  const lack = requests < check.minRequests ? `; it needs ${check.minRequests} requests` : '';
  return { result, says: `${found}, and ${percent(allowedShare(check)!)} may${lack}` };
}

function percent(share: number): string {
  return `${Number((share * 100).toPrecision(3))}%`;
}
