import { allowedShare, isEvidenceCheck, patienceOf } from '../../analysis/evidence';
import { isMetricCheck, type MetricCheck, type ReleaseCheck } from '../../analysis/model';
import {
  keptQuestion,
  memoryOf,
  type Reach,
  spanOf,
  stepQuestions,
  verdictQuestions,
  watchQuestions,
} from '../../analysis/questions';
import { MINUTE } from '../../input/units';
import { METRIC_LAG } from '../runtime/beanstalk/constants';
import type { BakeCheck } from '../runtime/beanstalk/request';
import { upToMinutes } from '../shared/minutes';

/** The handler reads nothing from before the swap. */
const REACH: Reach = { slice: MINUTE, lag: METRIC_LAG, mixesReleases: false };
const RECENT = 2 * MINUTE;

/** The checks that count bad requests, with their times in whole minutes. */
export function countedChecks(checks: readonly ReleaseCheck[]): MetricCheck[] {
  return checks
    .filter(isMetricCheck)
    .filter((check) => allowedShare(check) !== undefined)
    .map((check) => ({
      ...check,
      interval: upToMinutes(check.interval ?? MINUTE),
      window: check.byEvidence ? undefined : upToMinutes(check.window ?? MINUTE),
    }));
}

/** The shortest bake in which a check can fail. */
export function timeToFail({ window, interval = MINUTE, toleratedFailures }: MetricCheck): number {
  return (window ?? interval) + toleratedFailures * interval;
}

/** `spare` is the time that the hour leaves for waiting. */
export function planBakeCheck(check: MetricCheck, bakeTime: number, spare: number): BakeCheck {
  if (!isEvidenceCheck(check)) return { check };
  const span = spanOf(REACH, memoryOf(check), bakeTime);
  const evidence = {
    watch: watchQuestions(check, REACH),
    proof: [...stepQuestions(REACH, span, RECENT), keptQuestion(check, REACH, span)],
    verdict: verdictQuestions(check, REACH, span),
    patience: Math.floor(Math.min(upToMinutes(patienceOf(check)), spare) / check.interval!) * check.interval!,
  };
  return { check, evidence };
}
