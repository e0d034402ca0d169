// How plans and simulations put things. Nothing here depends on the locale.
import { type Bounds, isMetricCheck, type ReleaseCheck } from '../analysis/model';
import { formatDuration } from '../input/units';
import type { SimulationEvent } from './scenario';
import { isWithin } from './simulator/judge';
import type { Failure } from './simulator/series';

const SUBJECTS: Partial<Record<ReleaseCheck['kind'], string>> = {
  successRate: 'success rate',
  errorRate: 'error rate',
  errorsVsStable: 'error rate against stable',
  errorSignificance: 'z-score of the errors against stable',
  errorBudget: 'burn rate of the error budget',
  cpu: 'use of the reserved CPU',
  memory: 'use of the memory limit',
  query: 'custom query',
  job: 'a Job succeeds',
  webhook: 'a webhook agrees',
  template: 'an existing template passes',
  alarm: 'an existing alarm stays quiet',
};

/** Writes a share from 0 to 100. It keeps the digits that tell 99.95% from 100%. */
export function percent(share: number): string {
  const rest = 100 - share;
  return `${share > 90 && rest > 0 ? Number((100 - rounded(rest, 2)).toFixed(10)) : rounded(share)}%`;
}

export function rounded(value: number, digits = 3): number {
  return Number(value.toPrecision(digits));
}

export function time(seconds: number): string {
  return formatDuration(seconds < 1 ? seconds : Math.round(seconds));
}

export function count(amount: number, noun?: string): string {
  const whole = Math.round(amount);
  const digits = String(whole).replace(/\B(?=(\d{3})+$)/g, ',');
  return noun === undefined ? digits : `${digits} ${noun}${whole === 1 ? '' : 's'}`;
}

export function describeCheck(check: ReleaseCheck, byEvidence = false): string {
  if (check.kind === 'http') return `${check.method} ${check.path} answers ${check.status}`;
  if (!isMetricCheck(check)) return SUBJECTS[check.kind] ?? check.kind;
  const against = check.kind === 'latencyVsStable' ? ' against stable' : '';
  const subject = 'percentile' in check ? `p${check.percentile} latency${against}` : SUBJECTS[check.kind];
  return `${subject} ${boundsOf(check)}, ${byEvidence ? 'by evidence' : `over ${time(check.window ?? 0)}`}`;
}

export function describeFailure({ check, verdict }: Failure): string {
  const { name } = check;
  if (verdict.result === 'store-error') return `${name} got no answer from the metric store`;
  if (verdict.result === 'no-data') {
    if (verdict.requests === undefined) return `${name} had no data`;
    return `${name} saw ${count(Math.floor(verdict.requests), 'request')}, and needs ${verdict.needs}`;
  }
  if (verdict.result !== 'breach') return `${name} failed`;
  if (verdict.restarted) return 'a pod of the new version restarted';
  if (verdict.value === undefined) return `${name} failed`;
  if (isWithin(verdict.value, check as Bounds)) {
    const doubt = verdict.question?.kind === 'lasting' ? 'but out of bounds again and again' : 'which is not yet proof';
    return `${name} was ${valueOf(check, verdict.value)} on the whole, ${doubt}`;
  }
  return `${name} was ${valueOf(check, verdict.value)}, and must be ${boundsOf(check)}`;
}

/** One line for each event, in columns. */
export function describeTimeline(events: readonly SimulationEvent[]): string[] {
  const width = Math.max(...events.map(({ seconds }) => time(seconds).length));
  return events.map(
    ({ seconds, share, text }) => `${time(seconds).padStart(width)} ${percent(share).padStart(6)}  ${text}`,
  );
}

export function boundsOf(check: ReleaseCheck): string {
  const bound = (word: string, value?: number): string[] =>
    value === undefined ? [] : [`${word} ${valueOf(check, value)}`];
  const { min, max } = check as { min?: number; max?: number };
  return [...bound('at least', min), ...bound('at most', max)].join(' and ');
}

export function valueOf({ kind }: ReleaseCheck, value: number): string {
  if (kind === 'latency') return formatDuration(value);
  if (['successRate', 'errorRate', 'cpu', 'memory'].includes(kind)) return percent(value * 100);
  if (['errorsVsStable', 'latencyVsStable', 'errorBudget'].includes(kind)) return `${rounded(value)}x`;
  return String(rounded(value, kind === 'errorSignificance' ? 3 : 12));
}
