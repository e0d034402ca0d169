// What Flagger asks about a check that judges by evidence, and when.
//
// A metric cannot wait: whatever it misses counts as a failure. A hook can hold a release, or end it at once, and a
// store that is down makes it do no more than hold. So hooks ask the questions, straight from Prometheus.
import { type EvidenceCheck, patienceOf, type Question } from '../../../analysis/evidence';
import { keptQuestion, type Reach, spanOf, stepQuestions, watchQuestions } from '../../../analysis/questions';
import type { Release } from '../../../release/release';
import { isPrometheus } from '../../metrics/prometheus';
import { evidenceOf, reachOf } from '../../metrics/store';
import type { Site } from '../../site';
import type { Schedule } from './schedule';
import { serviceSubject } from './target';

/** The questions of one check. Times are in seconds. */
export interface Inquiry {
  readonly check: EvidenceCheck;
  readonly reach: Reach;
  /** How long the new version's series must have been idle before a release starts, so that it answers for no other. */
  readonly quiet: number;
  /** Asked on every tick. An answer out of range rolls back at once. */
  readonly watch: readonly Question[];
  /** Asked by a metric, since only that is not asked before the first weight. Too few requests count as a failure. */
  readonly supply: readonly Question[];
  /** Holds every increase of traffic, and promotion. */
  readonly steady: Question;
  /** Holds promotion, until the release is overdue. Then the plain rate decides. */
  readonly proof: Question;
  /** How long after its first request a release is overdue. */
  readonly due: number;
}

/** Why hooks cannot ask the store of a site, if they cannot. Every check then has a fixed window. */
export function obstacleToEvidence({ metrics, namespace }: Site): string | undefined {
  if (!isPrometheus(metrics) || evidenceOf(metrics) === undefined) return 'can put queries only to Prometheus';
  const { token, headers } = metrics.asked;
  if (token || Object.keys(headers).length > 0) return 'can send Prometheus no `token` and no `headers`';
  return namespace === undefined ? 'cannot fill in the namespace, and the Chart has none' : undefined;
}

export function inquiriesOf(release: Release, { weighed, tick, stages, isPatient }: Schedule, site: Site): Inquiry[] {
  const served = stages.reduce((sum, { ticks }) => sum + ticks * tick, 0);
  return weighed.map((check) => {
    const reach = reachOf(check, site.metrics, serviceSubject(release, site))!;
    const { slice } = reach;
    // No request may fall between two looks.
    const wholeTick = Math.ceil(tick / slice) * slice;
    const watch = watchQuestions(check, { ...reach, mixesReleases: false }).map((question) => ({
      ...question,
      span: Math.max(question.span, wholeTick),
    }));
    const idle = Math.max(...watch.map(({ span }) => span));
    const recent = Math.max(site.metrics!.defaults.window, tick);
    const step = stepQuestions(reach, Math.max(recent, spanOf(check, reach, idle + tick)), recent);
    const requests = step.filter(({ kind }) => kind === 'requests');
    return {
      check,
      reach,
      // The first look comes a tick after the start, and its oldest slice begins up to a slice before its span.
      quiet: idle + slice - tick,
      watch,
      supply: isPatient ? requests : [{ ...requests[0]!, span: recent, min: 1 }],
      steady: { ...step.find(({ kind }) => kind === 'recent')!, needs: 0 },
      proof: keptQuestion(check, reach, spanOf(check, reach, idle + served)),
      due: served + patienceOf(check),
    };
  });
}
