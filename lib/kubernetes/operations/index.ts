import type { Construct } from 'constructs';
import type { Findings } from '../../input/findings';
import { refuseMonitoringNothing } from '../../release/operations/checks';
import { hasOperations } from '../../release/operations/features';
import type { Output } from '../objects/output';
import { reviewAlerts, withAlerts } from './alerts/production-alerts';
import { reviewDashboard, withDashboard } from './dashboards/service';
import { reviewFlagsOfService, withFlags } from './flags/pods';
import type { Host } from './host';
import { reviewMigrations, withMigrations } from './migrations';
import { reviewNotifications, withNotifications } from './notifications';
import { withRamps } from './ramps/service';
import { reviewSynthetics, withSynthetics } from './synthetics';

export function reviewOperations(host: Host, findings: Findings): void {
  if (!hasOperations(host.release.operations)) return;
  refuseMonitoringNothing(host.release, findings);
  const ofMonitoring = [reviewAlerts, reviewSynthetics, reviewDashboard];
  for (const review of [reviewFlagsOfService, ...ofMonitoring, reviewNotifications, reviewMigrations]) {
    review(host, findings);
  }
}

/** Adds what surrounds a release to what an engine has made of it. */
export function withOperations(output: Output, host: Host, scope: Construct): Output {
  // Those that edit the service's pods go first, before a prober brings pods of its own.
  // Of those that have the pods scraped, the dashboard goes first, since it needs every version.
  const additions = [
    withDashboard,
    withFlags,
    withRamps,
    withMigrations,
    withNotifications,
    withAlerts,
    withSynthetics,
  ];
  return additions.reduce((soFar, add) => add(soFar, host, scope), output);
}
