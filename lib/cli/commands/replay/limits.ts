import { errorValue } from '../../../analysis/evaluator/measure';
import { boundsOf, valueOf } from '../../../plan/words';
import { comparesWithStable, countsErrors, type MetricCheck } from '../../../analysis/model';
import { HOUR } from '../../../input/units';
import { type History, sum } from './history';
import { percentileOf, tallyOf } from './measures';
import { isoTime, type KeptLimit } from './result';

const KEPT_SHARE = 0.95;

/**
 * A check's value in each stretch of `length` slices that has one. For latency, the bound that it stayed within.
 * The first stretch begins `shift` slices before the history.
 */
export function valuesOver(
  check: MetricCheck,
  history: History,
  length: number,
  shift = 0,
): { at: number; value: number }[] {
  const { start, slice, counts, bounds, values } = history;
  const valueFrom = (index: number): number => {
    const measured = values
      .get(check.name)
      ?.slice(Math.max(0, index), index + length)
      .filter((value) => value !== undefined);
    if (measured) return measured.length === 0 ? NaN : (check.max === undefined ? Math.min : Math.max)(...measured);
    const total = sum(counts.slice(Math.max(0, index), index + length), history);
    if (total.requests < Math.max(1, check.minRequests) || comparesWithStable(check)) return NaN;
    const tally = tallyOf(check, total, bounds);
    if (countsErrors(check)) return errorValue(check, tally, tally);
    return 'percentile' in check ? percentileOf(total, bounds, check.percentile).bound : NaN;
  };
  return Array.from({ length: Math.ceil((counts.length + shift) / length) }, (_, index) => ({
    at: start + (index * length - shift) * slice,
    value: valueFrom(index * length - shift),
  })).filter(({ value }) => !Number.isNaN(value));
}

/** Absent for a check that compares versions, or never had a value. */
export function keptLimit(check: MetricCheck, history: History): KeptLimit | undefined {
  const { name, min, max } = check;
  const isFloor = max === undefined;
  const hours = valuesOver(
    check,
    history,
    Math.ceil(HOUR / history.slice),
    Math.floor((history.start % HOUR) / history.slice),
  );
  hours.sort((a, b) => (a.value === b.value ? 0 : a.value < b.value === isFloor ? 1 : -1));
  const worst = hours.at(-1);
  if (worst === undefined) return undefined;
  const kept = rounded(check, hours[Math.ceil(hours.length * KEPT_SHARE) - 1]!.value, isFloor);
  const words = (value: number): string =>
    value === Infinity
      ? 'beyond the last bucket'
      : `${isFloor ? 'at least' : 'at most'} ${valueOf(check, rounded(check, value, isFloor))}`;
  const finite = (value: number): number | undefined => (Number.isFinite(value) ? value : undefined);
  return {
    check: name,
    min,
    max,
    kept: finite(kept),
    worstHour: { start: isoTime(worst.at), value: finite(worst.value) },
    words: {
      declared: boundsOf(check),
      kept: words(kept),
      worst: words(worst.value).replace(/^at \w+ /, check.kind === 'latency' ? 'up to ' : ''),
    },
  };
}

/** To two digits, on the safe side, so that it can be declared as it stands. */
function rounded(check: MetricCheck, value: number, isFloor: boolean): number {
  const outward = (number: number, round: (scaled: number) => number): number => {
    const unit = 10 ** (Math.floor(Math.log10(Math.abs(number))) - 1);
    return number === 0 ? 0 : Number((round(Number((number / unit).toFixed(6))) * unit).toPrecision(2));
  };
  if (check.kind === 'latency') return value;
  if (check.kind === 'successRate') return Number((1 - outward(1 - value, Math.ceil)).toFixed(12));
  return outward(value, isFloor ? Math.floor : Math.ceil);
}
