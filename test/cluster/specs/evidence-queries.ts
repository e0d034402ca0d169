// The plan and the benchmark judge drawn releases by `answer`. Here the same releases are written into the real
// Prometheus, and the synthesized queries must give the same numbers at every look.
import { answer, type EvidenceCheck, type Tallies } from '../../../lib/analysis/evidence';
import { complaintOf } from '../../../lib/analysis/complaints';
import { type Build, DrawnWorld, type Pod, type Sample } from '../../../lib/plan/simulator/drawn-world';
import { seeded } from '../../../lib/plan/simulator/random';
import { queriesOf, synthReadme } from '../evidence/readme';
import { clusterTest, type TestNamespace } from '../harness';
import type { PastSeries } from '../harness/types';

const LOOK = 30;
const PHASES = [
  { at: 0, share: 5, pods: 1 },
  { at: 300, share: 25, pods: 3 },
  { at: 900, share: 50, pods: 5 },
];
const END = 1500;
/** What counters hold that have run for years, or through a rejected release. */
const OLD_COUNT = 1e6;

const usual: Build = { errorRate: 0.002, latency: { p99: 0.25 } };
const WORLDS = {
  'a healthy build on little traffic': { requestsPerSecond: 3, canary: { ...usual, latency: { p99: 0.4 } } },
  'blips, a cold start and an outage': {
    requestsPerSecond: 100,
    canary: { ...usual, errorsCome: 'in-blips', startsCold: true },
    outage: { errorRate: 0.2, within: 1400 },
  },
  '5% errors': { requestsPerSecond: 20, canary: { ...usual, errorRate: 0.05 } },
  'an outage, with scrapes of the old version that fail': {
    requestsPerSecond: 100,
    canary: usual,
    outage: { errorRate: 0.2, within: 1400 },
    losesScrapesOf: 'stable',
  },
};

const ROUTERS = {
  istio: {
    replacements: {},
    names: ['istio_requests_total', 'istio_request_duration_milliseconds_bucket', 'response_code'],
    bounds: ['250.0', '500.0', '1000.0'],
    labels: (ns: string, version: string, pod: number) => ({
      reporter: 'destination',
      namespace: ns,
      pod: `checkout-${version}-${pod}`,
    }),
  },
  nginx: {
    replacements: { "Router.istio({ gateways: ['istio-system/public'] })": 'Router.nginx()' },
    names: ['nginx_ingress_controller_requests', 'nginx_ingress_controller_request_duration_seconds_bucket', 'status'],
    bounds: ['0.25', '0.5', '1'],
    labels: (ns: string, version: string, pod: number) => ({
      namespace: ns,
      ingress: 'checkout',
      pod: `controller-${pod}`,
      ...(version === 'canary' && { canary: `${ns}-checkout-canary-8080` }),
    }),
  },
};

/** A series of the new version exists only once it has counted. Errors are split between two statuses. */
function seriesOf(
  ns: TestNamespace,
  routerName: keyof typeof ROUTERS,
  version: string,
  pod: Pod,
  index: number,
  start: number,
): PastSeries[] {
  const {
    names: [requests, buckets, status],
    bounds,
    labels,
  } = ROUTERS[routerName];
  const isOld = version === 'stable' || (routerName === 'nginx' && index === 0);
  const series = (name: string, own: object, count: (sample: Sample) => number, exists = count): PastSeries => ({
    labels: { __name__: name, ...labels(ns.name, version, index), ...own },
    samples: [
      ...(isOld
        ? [[1000 * (start - 400), 0] as const, [1000 * (start + Math.min(-5, pod.startedAt - 5)), OLD_COUNT] as const]
        : []),
      ...pod.samples
        .filter((sample) => isOld || exists(sample) > 0)
        .map((sample) => [Math.round(1000 * (start + sample.at)), count(sample) + (isOld ? OLD_COUNT : 0)] as const),
    ],
  });
  const scraped = (): number => 1;
  return [
    series(requests, { [status]: '200' }, ({ requests, errors }) => requests - errors),
    series(requests, { [status]: '500' }, ({ errors }) => Math.ceil(errors / 2)),
    series(requests, { [status]: '503' }, ({ errors }) => Math.floor(errors / 2)),
    ...[...bounds, '+Inf'].map((le, bucket) =>
      series(buckets, { le }, ({ requests, slow }) => requests - (slow[bucket] ?? 0), scraped),
    ),
  ].filter(({ samples }) => samples.length > 0);
}

/** After each scrape comes one that fails, which marks the series as ended until the next. */
function withFailedScrapes({ labels, samples }: PastSeries): PastSeries {
  return { labels, samples: samples.flatMap((sample) => [sample, [sample[0] + 1, null] as const]) };
}

for (const [routerName, router] of Object.entries(ROUTERS)) {
  for (const [seed, [name, traffic]] of Object.entries(WORLDS).entries()) {
    clusterTest(
      `evidence on ${routerName}: Prometheus and the model agree on ${name}`,
      { fullOnly: name !== '5% errors' },
      async (ns) => {
        const { objects, app } = synthReadme({
          "namespace: 'shop'": `namespace: '${ns.name}'`,
          ...router.replacements,
        });
        const service = app.node.findChild('shop').node.findChild('checkout');
        const world = new DrawnWorld(
          { ...traffic, stable: usual, limits: [0.25, 0.5, 1], scrapeInterval: 30 },
          seeded(seed + 1),
        );
        for (const { at, share, pods } of PHASES)
          world.enter({ stage: '', share, pods: { canary: pods, stable: 10 } }, at);
        const start = (Math.floor(Date.now() / 3_600_000) - 3) * 3600 + world.epoch;
        for (const version of ['canary', 'stable'] as const) {
          const pods = world.podsOf(version, END);
          const series = pods.flatMap((pod, index) => seriesOf(ns, routerName, version, pod, index, start));
          await ns.prometheus.backfill(traffic.losesScrapesOf === version ? series.map(withFailedScrapes) : series);
        }

        const queries = queriesOf(objects, { canary: 'canary', stable: 'stable' });
        const allSeries = service.platform
          .forecast(service.release, service)
          .phases.flatMap((phase) =>
            (phase.measurements ?? [])
              .filter(({ questions }) => questions)
              .map((series) => ({ ...series, step: phase.step })),
          );
        const disagreements = [];
        let compared = 0;
        for (const {
          checks: [check],
          questions: [question],
          background,
          delay,
          step,
          tellsPodsApart,
        } of allSeries) {
          const metric = `${check.name}: ${complaintOf(check, question).replace('%', ' percent')}`;
          const { query } = queries.find(
            ({ name, template }) =>
              name === metric &&
              (question.min === check.minRequests) === (question.kind === 'requests' && template.endsWith('verdict')),
          )!;
          const tallies: Tallies = (version, from, to, warmOnly) =>
            world.tally(check as EvidenceCheck, version, from - start, to - start, warmOnly && tellsPodsApart);
          const looks = background
            ? Array.from({ length: (END - delay) / LOOK + 1 }, (_, look) => delay + look * LOOK)
            : [PHASES[step + 1]?.at ?? END];
          for (const at of looks) {
            const [found] = await ns.prometheus.query(query, 1000 * (start + at));
            // With no request, a sum is empty in PromQL and zero in the model, and the gates take both alike.
            const [real, modelled] = [found?.value, answer(check, question, tallies, start + at)].map((value) =>
              question.needs === 0 ? (value ?? 0) : value,
            );
            if (real !== modelled && !(Math.abs(real - modelled) < 1e-6))
              disagreements.push({ metric, at, real, modelled });
            compared++;
          }
        }
        expect(disagreements).toEqual([]);
        expect(compared).toBeGreaterThan(200);
      },
    );
  }
}
