import { needsTwoVersions } from '../../../analysis/model';
import { isMetricCheck, type ReleaseCheck } from '../../../analysis/model';
import { allChecks, type Release } from '../../../release/release';
import { isPrometheus } from '../../metrics/prometheus';
import type { Labels, Manifest } from '../../objects/manifest';
import type { Version } from '../../routers/series';
import type { Site } from '../../site';
import { anyOf } from '../scrape';
import { type AlertOptions, checkAlerts } from './check-alerts';
import { prometheusRule } from './rules';
import { alertSubject } from './subject';

/** Checks, and the pods that they watch for now. */
export interface Watch extends Pick<AlertOptions, 'what' | 'advice' | 'expectsData'> {
  readonly checks: readonly ReleaseCheck[];
  readonly version: Version;
  /** Without it, the checks that compare are left until there is one. */
  readonly stable?: Version;
}

/**
 * The checks of a release as alerts, with what scrapes the pods of each selector for them. The rule is there even
 * while it is empty, so that an apply without pruning leaves no old alert behind.
 */
export function releaseAlerts(
  release: Release,
  site: Site,
  watches: readonly [Watch, ...Watch[]],
  selectors: readonly Labels[],
): Manifest[] {
  const store = site.metrics;
  if (!isPrometheus(store) || allChecks(release).length === 0) return [];
  const groups = watches.flatMap(({ checks, version, stable, ...options }) => {
    const due = checks.filter(isMetricCheck).filter((check) => stable !== undefined || !needsTwoVersions(check));
    const subject = alertSubject(release, site, version, stable);
    return checkAlerts(due, subject, store, { ...options, prefix: 'ReleaseCheck' });
  });
  const subject = alertSubject(release, site, watches[0].version);
  return [
    ...(store.scrape?.({ release, subject, selector: anyOf(selectors), versionLabel: site.versionLabel }) ?? []),
    prometheusRule(`${release.name}-checks`, groups, store),
  ];
}
