import type { ReleaseCheck } from '../../analysis/model';
import type { Release } from '../../release/release';
import type { RollingRelease } from '../../release/rolling';
import type { ScrapeTarget } from '../metrics/store';
import type { Labels } from '../objects/manifest';
import { append, type Output } from '../objects/output';
import type { Subject } from '../routers/series';
import type { Host } from './host';

/** Checks that are not the release's own, and the pods that they read. */
interface Reading {
  readonly checks: readonly ReleaseCheck[];
  readonly subject: Subject;
  readonly selectors: readonly Labels[];
}

/** Has the pods scraped, if the checks need that and nothing does so yet. Two scrapes would double every count. */
export function withScrape(output: Output, { release, site }: Host, { checks, subject, selectors }: Reading): Output {
  if (output.manifests.some(({ kind }) => kind === 'PodMonitor')) return output;
  const target = {
    release: watchedBy(release, checks),
    subject,
    selector: anyOf(selectors),
    versionLabel: site.versionLabel,
  };
  return append(output, site.metrics?.scrape?.(target) ?? []);
}

/** The service as a store should see it: one version, and only the checks that watch it. */
export function watchedBy(release: Release, checks: readonly ReleaseCheck[]): RollingRelease {
  return { ...release, strategy: 'rolling', maxSurge: 0, maxUnavailable: 0, checks };
}

/** One label selector for the pods of several, which have the same keys. */
export function anyOf([first = {}, ...others]: readonly Labels[]): ScrapeTarget['selector'] {
  if (others.length === 0) return { matchLabels: first };
  const valuesOf = (key: string): string[] => [...new Set([first, ...others].map((selector) => selector[key]!))];
  return { matchExpressions: Object.keys(first).map((key) => ({ key, operator: 'In', values: valuesOf(key) })) };
}
