import { type Bounds, comparesWithStable, type MetricCheck } from '../../analysis/model';
import type { Findings } from '../../input/findings';
import { withoutFloatNoise } from '../../input/input';
import { fillSlots, slot } from '../../input/slots';
import { formatDuration } from '../../input/units';
import type { Subject, Version } from '../routers/series';

/** The terms of a store's query language. Each result can be used as an operand as it is. */
export interface Terms {
  /** The requests in the window; no data if there were none. */
  requests(version: Version): string;
  /** The failed requests in the window; zero if there were none. */
  errors(version: Version): string;
  /** A percentile, in seconds. */
  latency(version: Version, percentile: number): string;
  /** The use of a resource, as a share of what it may use. Absent if the store does not offer those checks. */
  saturation?(version: Version, resource: 'cpu' | 'memory'): string;
  /** A query of the user's, with its scope still in slots. */
  custom(query: string): string;
  atLeast(expression: string, floor: number): string;
  sqrt(expression: string): string;
}

/** What a check measures, written once for every store. */
export function formula(check: MetricCheck, { canary, stable }: Subject, terms: Terms): string {
  const errorRate = (version: Version): string => `${terms.errors(version)} / ${terms.requests(version)}`;
  switch (check.kind) {
    case 'successRate':
      return `1 - ${errorRate(canary)}`;
    case 'errorRate':
      return errorRate(canary);
    case 'errorBudget':
      return `${errorRate(canary)} / ${Number((1 - check.objective).toFixed(12))}`;
    case 'errorsVsStable':
      return `${errorRate(canary)} / ${terms.atLeast(errorRate(stable), check.floor)}`;
    case 'errorSignificance':
      return significance(canary, stable, terms);
    case 'latency':
      return terms.latency(canary, check.percentile);
    case 'latencyVsStable':
      return `${terms.latency(canary, check.percentile)} / ${terms.latency(stable, check.percentile)}`;
    case 'cpu':
    case 'memory':
      return terms.saturation!(canary, check.kind);
    case 'query':
      return terms.custom(check.query);
  }
}

/** Flagger reports values with two decimals, so there rates are percentages and latency is in milliseconds. */
function flaggerScale({ kind }: Pick<MetricCheck, 'kind'>): number {
  if (kind === 'latency') return 1000;
  return ['successRate', 'errorRate', 'cpu', 'memory'].includes(kind) ? 100 : 1;
}

/** A check's expression and bounds, in the units of `flaggerScale`. */
export function inFlaggerUnits(check: MetricCheck, expression: string): Bounds & { expression: string } {
  const scale = flaggerScale(check);
  const [min, max] = [check.min, check.max].map((bound) => bound && withoutFloatNoise(bound * scale));
  return { min, max, expression: scale === 1 ? expression : `${scale} * (${expression})` };
}

/** The versions that must each have served `minRequests`. */
export function witnesses(check: MetricCheck, { canary, stable }: Subject): Version[] {
  if (check.minRequests === 0) return [];
  return comparesWithStable(check) ? [canary, stable] : [canary];
}

/** Fills the slots of a custom query with a store's own selectors. */
export function scoped(
  query: string,
  subject: Subject,
  window: number | string,
  select: (version: Version) => string,
): string {
  const range = typeof window === 'number' ? formatDuration(window) : window;
  return fillSlots(query, (name) =>
    name === 'window' ? range : select(name === 'canary' ? subject.canary : subject.stable),
  );
}

export function warnIfNotScoped(check: MetricCheck, findings: Findings, unscoped?: string): void {
  if (check.kind !== 'query' || (unscoped === undefined && check.query.includes(slot('canary')))) return;
  findings.warn(
    'query-not-scoped',
    `Check "${check.name}" reads ${unscoped ?? 'its metrics'} without selecting the new version, so healthy stable ` +
      'pods can hide a broken one. Write the query as ({ canary }) => `…{${canary}}`.',
  );
}

// If both versions fail alike, the canary's share of the errors is binomial in its share of the requests. This is the
// z-score of that test after a square-root transform, which, unlike the pooled z-test, holds down to zero errors.
function significance(canary: Version, stable: Version, { errors, requests, sqrt }: Terms): string {
  const observed = sqrt(`${errors(canary)} * ${requests(stable)}`);
  const expected = sqrt(`(${errors(stable)} + 1) * ${requests(canary)}`);
  return `2 * (${observed} - ${expected}) / ${sqrt(`${requests(canary)} + ${requests(stable)}`)}`;
}
