// The alarms and the hook's evidence, as the measurements that plans and simulations read.
import { EXCESS, type Question } from '../../../analysis/evidence';
import type { MetricCheck } from '../../../analysis/model';
import type { MeasurementSeries } from '../../../release/forecast';
import { allChecks, type Release } from '../../../release/release';
import { MINUTE } from '../../../input/units';
import { type EvidenceNeed, memoryOf, RECENT_MINUTES, type WindowNeed } from '../../runtime/ecs/excess';
import { type Deployment, type DeploymentAlarm, METRIC_DELAY } from './deployment';

export function alarmSeries(release: Release, deployment: Deployment): MeasurementSeries[] {
  const everyMinute = { delay: 0, interval: MINUTE, background: true, onNoData: 'ignore' } as const;
  const ofChecks = deployment.alarms.flatMap((alarm): MeasurementSeries[] => {
    const { check, period, datapoints, periods, dryRun } = alarm;
    if (check === undefined) return [];
    return [
      {
        ...everyMinute,
        checks: [{ ...check, window: period }],
        questions: alarm.excess && [questionOf(alarm)],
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

/** What the hook waits for at the end of a weight, and what it asks when the patience of the last has ended. */
export function evidenceSeries(weight: number, deployment: Deployment): [MeasurementSeries[], MeasurementSeries[]] {
  const [awaited, verdicts]: [MeasurementSeries[], MeasurementSeries[]] = [[], []];
  for (const [need, check] of needsAt(weight, deployment)) {
    if (!('share' in need)) continue;
    const { at, lookBack } = deployment.evidence!;
    const isFinal = weight === at.at(-1);
    const overall = { span: memoryOf(need, lookBack), slice: MINUTE, needs: 0 };
    const requests: Question = { ...overall, kind: 'requests', min: isFinal ? need.minRequests : need.stepRequests };
    const recent: Question = { ...overall, kind: 'recent', span: RECENT_MINUTES * MINUTE, max: EXCESS.doubtful };
    const excess = (max: number): Question => ({ ...overall, kind: 'excess', max });
    const asked = {
      ignoresStable: true,
      checks: [{ ...check, window: MINUTE }],
      delay: 0,
      interval: MINUTE,
      toleratedFailures: 0,
      lag: METRIC_DELAY,
    };
    awaited.push({
      ...asked,
      questions: [requests, recent, ...(isFinal ? [excess(EXCESS.kept)] : [])],
      passes: 1,
      patience: { looks: Math.ceil(need.patience / MINUTE) + 1, then: isFinal ? 'go-on' : 'rollback' },
    });
    if (isFinal) verdicts.push({ ...asked, questions: [requests, excess(0)], count: 1 });
  }
  return [awaited, verdicts];
}

function needsAt(weight: number, { evidence, alarms }: Deployment): [EvidenceNeed | WindowNeed, MetricCheck][] {
  if (!evidence?.at.includes(weight)) return [];
  return evidence.needs.map((need) => [need, alarms.find(({ name }) => name === need.name)!.check!]);
}

function questionOf({ datapoints, excess }: DeploymentAlarm): Question {
  const minute = { span: MINUTE, slice: MINUTE, needs: 1 };
  // One slice of `lasting` is capped at the very bound of this alarm.
  return datapoints === 1
    ? { ...minute, kind: 'surge', max: excess!.above }
    : { ...minute, kind: 'lasting', max: excess!.above - 0.001 };
}
