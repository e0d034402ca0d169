// Whether the series are as the declaration takes them to be.
import type { PrometheusInspection } from '../../../../kubernetes/metrics/prometheus-inspection';
import { time } from '../../../../plan/words';
import { withoutFloatNoise } from '../../../../input/input';
import { formatDuration } from '../../../../input/units';
import type { Audit } from '../audit';
import { firstFound, type Reader, requiredSeries, WINDOW } from './queries';
import { promqlOf } from './selectors';

/** Scrapes drift, and some are missed. */
const TOLERANCE = 1.4;

export async function checkScrapes(audit: Audit, reader: Reader, inspection: PrometheusInspection): Promise<void> {
  const { prometheus } = reader;
  const { scrapeInterval, main } = inspection;
  const [alternatives] = requiredSeries(main.counts?.requests ?? main.checks[0]!.value, reader, inspection);
  const selector = await firstFound(prometheus, alternatives);
  if (selector === undefined) return;
  // The series with the most samples has been there longest.
  const [fullest] = await prometheus.query(`topk(1, count_over_time(${promqlOf(selector)}[${WINDOW}s]))`);
  const labels = Object.entries(fullest?.labels ?? {}).map(
    ([name, value]) => `${JSON.stringify(name).replace(/^"(\w+)"$/, '$1')}=${JSON.stringify(value)}`,
  );
  const [series] = fullest ? await prometheus.query(`${selector.metric}{${labels.join(',')}}[${WINDOW}s]`) : [];
  const times = series?.points.map(([at]) => at) ?? [];
  const gaps = times
    .slice(1)
    .map((at, index) => at - times[index]!)
    .sort((a, b) => a - b);
  const real = Math.round(gaps[Math.floor(gaps.length / 4)] ?? 0);
  if (real <= TOLERANCE * scrapeInterval) return;
  audit.found(
    'scrape-interval',
    `Prometheus scrapes ${selector.metric} every ${time(real)}, and the checks are timed for ${time(scrapeInterval)}.`,
    `Give Metrics.prometheus() scrapeInterval: '${formatDuration(real)}'.`,
  );
}

export async function checkBuckets(
  audit: Audit,
  { prometheus, scoped }: Reader,
  { main }: PrometheusInspection,
): Promise<void> {
  const limits = main.checks.flatMap(({ check }) =>
    check.kind === 'latency' && check.max !== undefined ? { name: check.name, max: check.max } : [],
  );
  if (limits.length === 0 || main.counts === undefined) return;
  const { buckets, secondsPerUnit } = main.counts;
  const bounds = (await prometheus.query(scoped(buckets)))
    .map(({ labels }) => withoutFloatNoise(Number(labels.le) * secondsPerUnit))
    .filter(Number.isFinite)
    .sort((a, b) => a - b);
  for (const { name, max } of limits) {
    if (bounds.length === 0 || bounds.includes(max)) continue;
    const nearest = [bounds.findLast((bound) => bound < max), bounds.find((bound) => bound > max)].filter(
      (bound) => bound !== undefined,
    );
    audit.found(
      'bucket-missing',
      `The limit of ${name}, ${formatDuration(max)}, is no bound of the histogram, so it cannot be judged as written. The bounds are ${bounds.map(formatDuration).join(', ')}.`,
      `Use ${nearest.map((bound) => `'${formatDuration(bound)}'`).join(' or ')}, or give the histogram that bucket.`,
    );
  }
}
