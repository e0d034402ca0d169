import { isMetricCheck, type ReleaseCheck } from '../../../analysis/model';
import type { MeasurementSeries } from '../../../release/forecast';
import { timingOf } from '../../metrics/store';
import type { Site } from '../../site';

/** Checks as Prometheus alerts, which tell of a failure and stop nothing. */
export function alertsOf(checks: readonly ReleaseCheck[], site: Site): MeasurementSeries[] {
  return checks.filter(isMetricCheck).map((check) => {
    const { window, interval } = timingOf(check, site.metrics!);
    const { toleratedFailures } = check;
    return { checks: [{ ...check, window }], delay: window, interval, toleratedFailures, reportsOnly: true };
  });
}
