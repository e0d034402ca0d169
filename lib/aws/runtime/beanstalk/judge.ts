import { decide } from '../../../analysis/evaluator/evaluator';
import { allowedShare } from '../../../analysis/evidence';
import { latencyLimitOf, type MetricCheck, type Tally } from '../../../analysis/model';
import { MINUTE } from '../../../input/units';
import { type CheckResult, percent, sourceOf, sumOf } from '../shared/tallies';
import { type BakeRules, bakeStages, bakeTimeOf } from './bake-stages';
import { METRIC_LAG } from './constants';
import type { BakeCheck } from './request';

/** What the minutes since the swap show. A dry run is judged like any other check, for the log. */
export function judge({ check, evidence }: BakeCheck, minutes: readonly Tally[], rules: BakeRules): CheckResult {
  const { bake, proof, verdict } = bakeStages({ check: { ...check, dryRun: false }, evidence }, rules);
  const { result, at, cause } = decide(
    [
      { seconds: bakeTimeOf({ check, evidence }, rules), measurements: bake },
      { measurements: proof },
      { measurements: verdict },
    ],
    sourceOf(minutes),
    minutes.length * MINUTE + METRIC_LAG,
  );
  const to = evidence ? at - METRIC_LAG : Math.min(at - METRIC_LAG, rules.bakeTime);
  // A breach is told over the stretch in which it was found, and all else over the whole bake.
  const watched = cause?.series.background && cause.reading.result === 'breach' ? cause.reading.question : undefined;
  const span = result === 'failed' ? Math.min(to, watched?.span ?? check.window ?? to) : to;
  return { result, says: describe(check, sumOf(minutes, to - span, to), span) };
}

/** The value that was found, and the limit. */
function describe(check: MetricCheck, { requests, bad }: Tally, seconds: number): string {
  const within = `in ${seconds / MINUTE}m`;
  if (requests < check.minRequests && bad === 0)
    return `it saw ${requests} requests ${within}, and needs ${check.minRequests}`;
  const fault = latencyLimitOf(check) ? `had no answer within ${check.max}s` : 'failed';
  const found = `${Math.round(bad)} of ${Math.round(requests)} requests ${fault} ${within} (${percent(bad / requests)})`;
  const lack = requests < check.minRequests ? `; it needs ${check.minRequests} requests` : '';
  return `${found}, and ${percent(allowedShare(check)!)} may${lack}`;
}
