// The alarms and the hook's evidence, as the measurements that plans and simulations read.
import type { EvidenceCheck } from '../../../analysis/evidence';
import type { MetricCheck } from '../../../analysis/model';
import type { MeasurementSeries } from '../../../release/forecast';
import { allChecks, type Release } from '../../../release/release';
import { MINUTE } from '../../../input/units';
import { type EvidenceNeed, hookStages, type WindowNeed } from '../../runtime/ecs/gate-plan';
import { type Deployment, METRIC_DELAY } from './deployment';

export function alarmSeries(release: Release, deployment: Deployment): MeasurementSeries[] {
  const everyMinute = { delay: 0, interval: MINUTE, background: true, onNoData: 'ignore' } as const;
  const ofChecks = deployment.alarms.flatMap((alarm): MeasurementSeries[] => {
    const { check, period, datapoints, periods, dryRun } = alarm;
    if (check === undefined) return [];
    return [
      {
        ...everyMinute,
        checks: [{ ...check, window: period }],
        questions: alarm.excess && [alarm.excess.question],
        ignoresStable: true,
        delay: period + METRIC_DELAY,
        // Separate periods must fail, however often the alarm is evaluated.
        interval: datapoints > 1 ? period : MINUTE,
        toleratedFailures: datapoints - 1,
        among: periods,
        lag: METRIC_DELAY,
        judges: deployment.strategy === 'ROLLING' ? 'both' : 'canary',
        reportsOnly: dryRun,
      },
    ];
  });
  const own = allChecks(release).filter((check) => check.kind === 'alarm');
  return [...ofChecks, ...own.map((check) => ({ ...everyMinute, checks: [check], toleratedFailures: 0 }))];
}

/** The hook's counts of requests for checks with a fixed window, which start with the weight. */
export function windowSeries(weight: number, deployment: Deployment): MeasurementSeries[] {
  return needsAt(weight, deployment).flatMap(([need, check]) => {
    if ('share' in need) return [];
    const { period, datapoints, patience } = need;
    const time = deployment.evidence!.lookBack + patience - METRIC_DELAY;
    return {
      checks: [{ ...check, window: period }],
      delay: period + METRIC_DELAY,
      interval: period,
      passes: datapoints,
      toleratedFailures: Math.max(0, Math.floor(time / period) - 1),
      lag: METRIC_DELAY,
      judges: 'requests',
    };
  });
}

/** What the hook measures at the end of a weight, stage by stage. */
export function evidenceSeries(weight: number, deployment: Deployment): MeasurementSeries[][] {
  const byCheck = needsAt(weight, deployment).flatMap(([need, check]) => {
    if (!('share' in need)) return [];
    const { at, lookBack } = deployment.evidence!;
    return [hookStages(check as EvidenceCheck, need, { stepTime: lookBack, isFinal: weight === at.at(-1), waited: 0 })];
  });
  return (byCheck[0] ?? []).map((_, stage) =>
    byCheck
      .flatMap((stages) => stages[stage]!.measurements ?? [])
      .map((series) => ({ ...series, ignoresStable: true, lag: METRIC_DELAY })),
  );
}

function needsAt(weight: number, { evidence, alarms }: Deployment): [EvidenceNeed | WindowNeed, MetricCheck][] {
  if (!evidence?.at.includes(weight)) return [];
  return evidence.needs.map((need) => [need, alarms.find(({ name }) => name === need.name)!.check!]);
}
