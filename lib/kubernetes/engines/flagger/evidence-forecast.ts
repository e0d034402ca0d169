// The inquiries of a release, as a forecast tells them.
import { isEvidenceCheck, patienceOf, type Question } from '../../../analysis/evidence';
import type { MeasurementSeries } from '../../../release/forecast';
import { allChecks, type Release } from '../../../release/release';
import { formatDuration } from '../../../input/units';
import { restartWitness } from '../../metrics/store';
import type { Site } from '../../site';
import { inquiriesOf, type Inquiry, obstacleToEvidence } from './evidence';
import { hasApproval, type Schedule } from './schedule';

/** The series of the hooks. Those of a gate come one after another. */
export interface Gates {
  readonly start: readonly MeasurementSeries[];
  readonly watch: readonly MeasurementSeries[];
  readonly step: readonly MeasurementSeries[];
  readonly promotion: readonly MeasurementSeries[];
  /** What the Canary's metrics ask. */
  readonly supply: Pick<MeasurementSeries, 'questions'>;
}

type Patience = NonNullable<MeasurementSeries['patience']>;

export function gatesOf(inquiries: readonly Inquiry[], schedule: Schedule, site: Site): Gates {
  const { tick, weighed } = schedule;
  if (inquiries.length === 0) return { start: [], watch: [], step: [], promotion: [], supply: {} };

  const asking = (pick: (inquiry: Inquiry) => readonly Question[]): MeasurementSeries => ({
    checks: weighed,
    questions: inquiries.flatMap((one) => pick(one).map((question) => ({ ...question, of: one.check.name }))),
    tellsPodsApart: inquiries.every(({ reach }) => reach.tellsPodsApart),
    delay: 0,
    interval: tick,
    toleratedFailures: 0,
    rollbackDelay: 0,
  });
  const looks = 1 + Math.ceil(Math.max(...weighed.map(patienceOf)) / tick);
  const gate = (pick: (inquiry: Inquiry) => readonly Question[], then: Patience['then'], most = looks) => ({
    ...asking(pick),
    passes: 1,
    patience: { looks: most, then },
  });
  const overdue = hasApproval(schedule) ? 'wait' : 'rollback';
  const steady = gate(({ steady }) => [steady], overdue);
  const watch = { ...asking(({ watch }) => watch), delay: tick, background: true, onNoData: 'ignore' } as const;
  const witness = restartWitness(weighed, site.metrics);
  return {
    start: [gate(() => [], 'wait')],
    watch: [
      watch,
      ...(witness ? [{ ...watch, checks: [witness], questions: undefined, judges: 'restarts' } as const] : []),
    ],
    step: [steady],
    promotion: [steady, gate(({ proof }) => [proof], 'go-on'), gate(({ proof }) => [{ ...proof, max: 0 }], overdue, 1)],
    supply: { questions: asking(({ supply }) => supply).questions },
  };
}

/** Where Flagger gives checks that judge by evidence less than they ask for. */
export function evidenceNotes(release: Release, schedule: Schedule, site: Site): string[] {
  const { tick, threshold, isPatient } = schedule;
  const inquiries = inquiriesOf(release, schedule, site);
  const [first] = inquiries;
  if (first === undefined) {
    if (!allChecks(release).some(isEvidenceCheck)) return [];
    return [
      `Checks are judged on a fixed window and not by evidence, since Flagger's hooks ${obstacleToEvidence(site)}. ` +
        'Noise, a cold start or a store that is down can then roll a healthy version back, and restarts go unseen.',
    ];
  }
  const due = formatDuration(Math.max(...inquiries.map(({ due }) => due)));
  return [
    `A broken limit or a restart rolls back at the next look, up to ${formatDuration(tick)} later.`,
    `The patience is for the whole release: the plain rate decides ${due} after the new version's first request` +
      (hasApproval(schedule) ? ', and a version that misses it waits until it is aborted.' : '.'),
    isPatient
      ? `Too few requests, or a store that is down, hold a step and count as a failure. Number ${threshold} rolls back.`
      : 'The other checks set how many failures roll back, so a store that is down counts as one, ' +
        `and so do ${formatDuration(first.supply[0]!.span)} in which the new version has no request.`,
    'A release does not start while Prometheus is down' +
      (first.reach.mixesReleases ? `, nor within ${formatDuration(first.quiet)} of the last one's requests.` : '.'),
  ];
}
