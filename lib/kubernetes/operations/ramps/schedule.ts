// How a guard runs a ramp, as plain data. Its script and its forecast both read this. Times are in seconds.
import {
  type EvidenceCheck,
  isEvidenceCheck,
  outageAllowedBy,
  patienceOf,
  type Question,
} from '../../../analysis/evidence';
import { isGating, isMetricCheck, type MetricCheck } from '../../../analysis/model';
import {
  keptQuestion,
  type Reach,
  SHORTEST_SLICE,
  spanOf,
  stepQuestions,
  verdictQuestions,
  watchQuestions,
} from '../../../analysis/questions';
import type { Ramp, RampStep } from '../../../release/flags/model';
import { isHeld, watchedSteps } from '../../../release/flags/ramp';
import { MINUTE } from '../../../input/units';
import type { PrometheusStore } from '../../metrics/prometheus';
import { timingOf } from '../../metrics/store';

/** It has to outlast a look, and the minute or two that the kubelet takes to show it to a pod. */
export const LEASE = 5 * MINUTE;
const LONGEST_TICK = 30;

/** One thing that a guard asks. Without a question, the check is measured over its window. */
export interface Inquiry {
  readonly check: MetricCheck;
  readonly question?: Question;
  readonly window: number;
  readonly interval: number;
}

/** An inquiry that holds a step, and what follows when it still does so after its patience. */
export interface Gate extends Inquiry {
  readonly patience: number;
  readonly ifNoData: 'rollback' | 'wait' | 'go-on';
  readonly ifOutside: 'rollback' | 'wait' | 'go-on';
}

export interface Schedule {
  /** Each with the time that it really lasts at least. */
  readonly steps: readonly (RampStep & { readonly seconds: number })[];
  /** The share at which the guard leaves the flag. Absent when it stays for good. */
  readonly finalShare?: number;
  /** The time between its looks. */
  readonly tick: number;
  readonly slice: number;
  /** How long the store may give no answer. */
  readonly outage: number;
  /** Asked throughout. */
  readonly watches: readonly Inquiry[];
  /** Asked after each pause. */
  readonly stepGates: readonly Gate[];
  /** Asked beside those after the last pause. */
  readonly proofs: readonly Gate[];
  /** Asked once nothing else holds the last step. */
  readonly verdicts: readonly Gate[];
}

export function scheduleOf(ramp: Ramp, store: PrometheusStore): Schedule {
  const { scrapeInterval } = store.asked;
  const slice = Math.ceil(SHORTEST_SLICE / scrapeInterval) * scrapeInterval;
  // The series go on from attempt to attempt, but the guard cuts each span off where its own began.
  const reach: Reach = { slice, lag: 0, mixesReleases: false };
  const all: Inquiry[] = ramp.checks.filter(isMetricCheck).map((check) => ({ check, ...timingOf(check, store) }));
  const gating = all.filter(({ check }) => isGating(check));
  const byEvidence = (inquiry: Inquiry, ask: (check: EvidenceCheck, memory: number) => Question[]) => {
    const { check } = inquiry;
    if (!isEvidenceCheck(check)) return undefined;
    return ask(check, spanOf(check, reach, Infinity)).map((question) => ({ ...inquiry, question }));
  };
  const proofs = gating.flatMap((one) => byEvidence(one, (check, span) => [keptQuestion(check, reach, span)]) ?? []);
  const verdicts = gating.flatMap(
    (one) => byEvidence(one, (check, span) => verdictQuestions(check, reach, span)) ?? [],
  );
  const longestWindow = Math.max(...gating.map(({ window }) => window));
  return {
    steps: watchedSteps(ramp).map((step) => ({ ...step, seconds: Math.max(step.pause ?? 0, longestWindow) })),
    finalShare: isHeld(ramp) ? undefined : ramp.steps.at(-1)?.share,
    tick: Math.min(LONGEST_TICK, ...all.map(({ interval }) => interval)),
    slice,
    outage: Math.min(...gating.map(({ check }) => outageAllowedBy(check))),
    watches: all.flatMap((one) => byEvidence(one, (check) => watchQuestions(check, reach)) ?? [one]),
    stepGates: gating
      .flatMap((one) => byEvidence(one, (_, span) => stepQuestions(reach, span, one.window)) ?? [one])
      .map(gateOf),
    proofs: proofs.map((one) => ({ ...gateOf(one), ifNoData: 'go-on', ifOutside: 'go-on' })),
    verdicts: verdicts.map((one) => ({ ...gateOf(one), patience: 0 })),
  };
}

function gateOf(inquiry: Inquiry): Gate {
  const { check, question } = inquiry;
  const ifOutside = question?.kind === 'requests' ? check.onNoData : 'rollback';
  return { ...inquiry, patience: patienceOf(check), ifNoData: check.onNoData, ifOutside };
}
