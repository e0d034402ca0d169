import { facts, type Labelled } from '../../../report/document';
import { toLines } from '../../../report/text';
import type { NotChecked } from '../../failure';
import type { LiveRelease, State, Stuck } from '../../live/release';
import { notCheckedParagraphs } from '../../output';

/** One release in one view. This is also the JSON. */
export interface Status extends Partial<Pick<LiveRelease, 'controller' | 'step' | 'share' | 'pods'>> {
  readonly name: string;
  readonly path: string;
  readonly namespace: string;
  readonly context?: string;
  readonly state: State | 'not-checked';
  readonly why: string;
  readonly stuck?: Stuck;
  readonly images?: readonly string[];
  /** The share of requests that it answered in the last window, by Prometheus. */
  readonly measuredShare?: number;
  readonly checks: readonly CheckStatus[];
  /** Those of the flags that it reads. Absent when there are none. */
  readonly ramps?: readonly RampStatus[];
  readonly notChecked: readonly NotChecked[];
}

export interface RampStatus extends Partial<Pick<LiveRelease, 'step'>> {
  readonly flag: string;
  readonly attempt: number;
  /** `promoted`: it has passed its last step. `rolled-back`: it is off until Git says otherwise. */
  readonly state: Exclude<State, 'replaced'>;
  /** The share of users that has the flag, from 0 to 100. Absent while the cluster has another ramp. */
  readonly share?: number;
  readonly why: string;
}

export interface CheckStatus {
  readonly name: string;
  /** In the unit of `min` and `max`: a ratio for rates, seconds for latency. */
  readonly value?: number;
  readonly min?: number;
  readonly max?: number;
  /** The value against its limit, in words. */
  readonly summary?: string;
  /** What the controller made of its latest measurements. */
  readonly results: readonly string[];
}

const HEADLINES: Record<Status['state'], string> = {
  pending: 'not started',
  progressing: 'under way',
  waiting: 'waits for a person',
  promoted: 'promoted',
  'rolled-back': 'rolled back',
  replaced: 'replaced',
  'not-checked': 'not checked',
};

export function headline({ name, state, step, share }: Status): string {
  const at = step ? `, step ${step.number} of ${step.of} at ${share}%` : '';
  return `${name}: ${HEADLINES[state]}${at}`;
}

export function rampLine({ state, step, share, why }: RampStatus): string {
  const words = { ...HEADLINES, promoted: 'ramped up', 'rolled-back': 'switched off' }[state];
  return `${words}${step ? `, step ${step.number} of ${step.of} at ${share}%` : ''}. ${why}`;
}

export function statusLines(status: Status): string[] {
  const { namespace, context, controller, why, stuck, images, share, measuredShare, pods, checks } = status;
  const measured = measuredShare === undefined ? '' : ` (${measuredShare}% measured)`;
  const old = pods?.old.total ? `, old ${pods.old.ready} of ${pods.old.total}` : '';
  const blocks = [
    stuck ? `${why} [${stuck}]` : why,
    facts([
      ['Where', [`namespace ${namespace}`, context && `context ${context}`, controller].filter(Boolean).join(', ')],
      images && ['Version', images.join(', ')],
      share !== undefined && ['Share', `${share}% of requests${measured}`],
      pods && ['Ready pods', `new ${pods.new.ready} of ${pods.new.total}${old}`],
      ...checks.map(checkFact),
      ...(status.ramps ?? []).map((ramp): Labelled => [`Flag ${ramp.flag}`, rampLine(ramp)]),
    ]),
    ...notCheckedParagraphs(status.notChecked),
  ];
  return toLines({ headline: headline(status), blocks });
}

function checkFact({ name, summary, results }: CheckStatus): Labelled {
  return [name, [summary, results.join(', ')].filter(Boolean).join(': ')];
}
