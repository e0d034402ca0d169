import type { Forecast, MeasurementSeries, Phase } from '../release/forecast';
import { HOUR } from '../input/units';

/** A forecast that is quick to play many times. */
export interface Abridged {
  readonly forecast: Forecast;
  /** The phases that were cut short, each with how many times as long it really is. */
  readonly cuts: ReadonlyMap<Phase, number>;
}

/** Cuts each phase to an hour, or to a few of its longest windows. What comes later only repeats that. */
export function abridge(forecast: Forecast): Abridged {
  const series = forecast.phases.flatMap(({ measurements = [] }) => measurements);
  const longest = Math.max(HOUR, ...series.map(reactionOf));
  const cuts = new Map<Phase, number>();
  const phases = forecast.phases.map((phase) => {
    const { seconds = 0, measurements = [] } = phase;
    const length = Math.max(
      seconds,
      ...measurements.map(({ count, passes, interval }) => (count ?? passes ?? 0) * interval),
    );
    if (length <= longest) return phase;
    const cut: Phase = {
      ...phase,
      seconds: Math.min(seconds, longest),
      measurements: measurements.map((rules) => {
        const fewer = (looks?: number): number | undefined =>
          looks && Math.min(looks, Math.ceil(longest / rules.interval));
        return { ...rules, count: fewer(rules.count), passes: fewer(rules.passes) };
      }),
    };
    cuts.set(cut, length / longest);
    return cut;
  });
  return { forecast: { ...forecast, phases }, cuts };
}

function reactionOf({ checks, interval, toleratedFailures }: MeasurementSeries): number {
  const window = Math.max(0, ...checks.map((check) => ('window' in check && check.window) || 0));
  return 3 * (window + (toleratedFailures + 1) * interval);
}
