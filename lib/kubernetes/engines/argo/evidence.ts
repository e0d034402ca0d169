// When Argo Rollouts asks the questions of checks that judge by evidence. Each is a metric of its own, whose name is
// all that the message of a rollback shows.
import { type EvidenceCheck, EXCESS, isEvidenceCheck, patienceOf, type Question } from '../../../analysis/evidence';
import type { ReleaseCheck } from '../../../analysis/model';
import {
  earliestAsked,
  keptQuestion,
  type Reach,
  settledQuestions,
  spanOf,
  stepQuestions,
  verdictQuestions,
  watchQuestions,
} from '../../../analysis/questions';
import { MINUTE } from '../../../input/units';
import type { Cadence } from './cadence';
import type { Meter } from './meter';

/** A restart is seen for this long, and counts if the pod was ready this long ago. */
const RESTART_SPAN = 90;
/** Once an analysis of a fixed length has run out, nothing else watches, so a version may not stay doubtful for long. */
const LONGEST_DOUBT = 5 * MINUTE;

/** The cadences of one check that judges by evidence. Times are in seconds. */
export class Inquiry {
  private readonly interval: number;
  private readonly recent: number;

  private constructor(
    private readonly check: EvidenceCheck,
    private readonly reach: Reach,
    meter: Meter,
  ) {
    this.interval = meter.interval(check);
    this.recent = meter.window(check);
  }

  /** With `fromNow`, the requests that the version has already served are not this check's to judge. */
  static of(check: ReleaseCheck, meter: Meter, fromNow = false): Inquiry | undefined {
    const reach = meter.reach(check);
    if (reach === undefined || !isEvidenceCheck(check)) return undefined;
    return new Inquiry(check, { ...reach, mixesReleases: reach.mixesReleases || fromNow }, meter);
  }

  watch(): Cadence[] {
    const { check, interval, reach } = this;
    return watchQuestions(check, reach).map((question) => {
      const delay = Math.max(interval, earliestAsked(question, reach));
      // A long sum changes slowly, and a hosted store limits its calls.
      const pace = reach.sumsOnly ? Math.max(interval, question.span / 5) : interval;
      return { check, question, reach, delay, interval: pace, count: Infinity };
    });
  }

  /** At the end of a step, when the version has served for at least `served`. */
  step(served: number): Cadence[] {
    const span = Math.max(this.recent, spanOf(this.check, this.reach, served));
    return stepQuestions(this.reach, span, this.recent).map((question) => this.waitingFor(question));
  }

  /** After the last step. It ends as a dry run, the only kind of analysis that can stop waiting without a verdict. */
  proof(served: number): Cadence[] {
    if (this.check.dryRun) return [];
    const question = keptQuestion(this.check, this.reach, spanOf(this.check, this.reach, served));
    return [{ ...this.waitingFor(question), count: this.looks(patienceOf(this.check)), afterPatience: 'go-on' }];
  }

  verdict(served: number): Cadence[] {
    return verdictQuestions(this.check, this.reach, spanOf(this.check, this.reach, served)).map((one) =>
      this.once(one),
    );
  }

  /** All that the end of a release asks, in one analysis. */
  settled(served: number): Cadence[] {
    if (this.check.dryRun) return this.verdict(served);
    const span = spanOf(this.check, this.reach, served);
    const recently = stepQuestions(this.reach, span, this.recent).filter(
      (question) => question.span < span || question.kind === 'recent',
    );
    const doubt = Math.min(LONGEST_DOUBT, patienceOf(this.check));
    const gates = [...settledQuestions(this.check, this.reach, span), ...recently].map((question) =>
      question.kind === 'recent' ? this.waitingFor({ ...question, needs: 0 }, doubt) : this.waitingFor(question),
    );
    if (this.check.onNoData !== 'wait') return gates;
    // The requests may come long after the watch has ended, and a plain breach in them must not wait out the patience.
    const breach = { ...keptQuestion(this.check, this.reach, span), max: EXCESS.broken };
    return [...gates, { ...this.once(breach), afterPatience: 'rollback' }];
  }

  private waitingFor(question: Question, patience = patienceOf(this.check)): Cadence {
    const { dryRun, onNoData } = this.check;
    // An analysis waits for its dry runs too.
    if (dryRun) return this.once(question);
    // Too few requests leave every question open. Their count gives up first, so that it is what the verdict names.
    return question.kind === 'requests'
      ? { ...this.once(question), count: this.looks(patience), afterPatience: onNoData }
      : { ...this.once(question), count: this.looks(patience) + 2, afterPatience: 'rollback' };
  }

  private once(question: Question): Cadence {
    return {
      check: this.check,
      question,
      reach: this.reach,
      delay: 0,
      interval: this.interval,
      count: 1,
      endsOnPass: true,
    };
  }

  private looks(patience: number): number {
    return Math.ceil(patience / this.interval) + 1;
  }
}

/** The watch on restarts of the new pods, if the store can see them and one of the checks stands for users. */
export function restartWatch(checks: readonly ReleaseCheck[], meter: Meter): Cadence[] {
  const check = meter.restartWitness(checks);
  if (check === undefined) return [];
  const interval = meter.interval(check);
  return [{ check, delay: interval, interval, count: Infinity, restartsWithin: Math.max(RESTART_SPAN, 2 * interval) }];
}
