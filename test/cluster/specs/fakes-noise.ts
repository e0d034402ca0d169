// What the fakes do beyond steady traffic: chance, faults, restarts, slow scrapes, and samples of the past.
import { ingress, object, startColours, valueOf } from '../hand-written';
import { clusterTest, eventually, type TestNamespace } from '../harness';
import { runScenario } from '../release';
import { argo } from '../release/argo';
import { PROMOTED } from '../scenarios';

const podMonitor = object('monitoring.coreos.com/v1', 'PodMonitor', 'shop', {
  selector: { matchLabels: { team: 'shop' } },
  podMetricsEndpoints: [{ port: 'http' }],
});

const toBlue = { via: 'service', host: 'blue' } as const;

/** The values of a query, each under its labels' values. */
async function table(ns: TestNamespace, promql: string): Promise<Record<string, number>> {
  return Object.fromEntries((await ns.query(promql)).map(({ labels, value }) => [Object.values(labels).join(), value]));
}

clusterTest('fakes: random traffic has the asked rate, errors and percentile', { fullOnly: true }, async (ns) => {
  await ns.behave({ blue: { errorShare: 0.1, p99Ms: 250 } });
  await startColours(ns, podMonitor);
  await ns.traffic({ ...toBlue, seed: 1 }, 1000);
  const total = (name: string, labels = '') => `sum(${name}{namespace="${ns.name}",${labels}})`;
  const requests = total('http_requests_total');
  const shareOf = (name: string, labels: string) => valueOf(ns, `${total(name, labels)} / ${requests}`);
  await valueOf(ns, `${requests} > 20000`);

  // Each bound is at least four standard deviations away.
  const rate = await valueOf(ns, `sum(rate(http_requests_total{namespace="${ns.name}"}[15s]))`);
  expect(Math.abs(rate! - 1000)).toBeLessThan(150);
  expect(Math.abs((await shareOf('http_requests_total', 'status="500"'))! - 0.1)).toBeLessThan(0.01);
  expect(await shareOf('http_request_duration_seconds_bucket', 'le="0.25"')).toBeCloseTo(0.99, 2);
  // Steady traffic would give the two pods the same count at every scrape.
  const gap = `stddev(sum by (pod) (http_requests_total{namespace="${ns.name}"}))`;
  expect(await valueOf(ns, `max_over_time(${gap}[15s:1s])`)).toBeGreaterThan(5);
});

clusterTest('fakes: a cold start slows a share of requests, and ends', { fullOnly: true }, async (ns) => {
  await ns.behave({ blue: { coldStart: { seconds: 20, share: 0.2, latencyMs: 2000 } } });
  await startColours(ns, podMonitor);
  await ns.traffic(toBlue, 400);
  const below = (le: string) =>
    `sum(rate(http_request_duration_seconds_bucket{namespace="${ns.name}",le="${le}"}[5s]))`;
  await valueOf(ns, `abs(${below('0.5')} / ${below('+Inf')} - 0.8) < 0.02`);
  await valueOf(ns, `${below('0.5')} / ${below('+Inf')} == 1`);
});

clusterTest(
  'fakes: each router records an unanswered request in its own way',
  { meshed: true, fullOnly: true },
  async (ns) => {
    await startColours(ns, podMonitor, ingress(ns, 'shop', 'nginx', [{ name: 'green', port: { number: 80 } }]));
    const seen = {};
    for (const [fault, count] of [
      ['hang', 1],
      ['reset', 10],
      ['refuse', 100],
    ] as const) {
      await ns.behave({ blue: { errorShare: 1, fault }, green: { errorShare: 1, fault } });
      const [mesh, edge] = [
        { via: 'mesh', host: 'blue' },
        { via: 'nginx', host: ns.host },
      ] as const;
      seen[fault] = [(await ns.send(mesh, count)).statuses, (await ns.send(edge, count)).statuses];
    }
    expect(seen).toEqual({
      hang: [{ 0: 1 }, { 0: 1 }],
      reset: [{ 503: 10 }, { 502: 10 }],
      refuse: [{ 503: 100 }, { 502: 100 }],
    });

    const nginx = `nginx_ingress_controller_requests{namespace="${ns.name}"}`;
    const istio = `istio_requests_total{destination_workload_namespace="${ns.name}",destination_workload="blue"}`;
    await valueOf(ns, `sum(${nginx}) == 111`);
    expect(await table(ns, `sum by (status) (${nginx})`)).toEqual({ 499: 1, 502: 110 });
    expect(await table(ns, `sum by (reporter, response_code) (${istio})`)).toEqual({
      'source,0': 1,
      'source,503': 110,
      'destination,0': 1,
      'destination,503': 10,
    });
    expect(await ns.query(`http_requests_total{namespace="${ns.name}"}`)).toEqual([]);
  },
);

clusterTest('fakes: Istio tries an unavailable gRPC call three times', { meshed: true, fullOnly: true }, async (ns) => {
  await ns.behave({ blue: { errorShare: 1, errorStatus: 503 } });
  await startColours(ns);
  await ns.send({ via: 'mesh', host: 'blue', grpc: true }, 10);
  const calls = `istio_requests_total{destination_workload_namespace="${ns.name}",grpc_response_status="14"}`;
  await valueOf(ns, calls);
  expect(await table(ns, `sum by (reporter) (${calls})`)).toEqual({ source: 10, destination: 30 });
});

clusterTest(
  'fakes: a pod that restarts is counted, goes down, and starts its counters again',
  { fullOnly: true },
  async (ns) => {
    await ns.behave({ blue: { statusLabel: 'code' } });
    await startColours(ns, podMonitor);
    await ns.traffic(toBlue, 100);
    const { name } = (await ns.list('pods')).find(({ metadata }) => metadata.labels.app === 'blue')!.metadata;
    const here = `namespace="${ns.name}"`;
    await valueOf(ns, `http_requests_total{${here},pod="${name}",code="200"} > 200`);

    await ns.behave({ [name]: { statusLabel: 'code', restarts: { everySeconds: 10, downSeconds: 5 } } });
    await ns.waitFor('pods', name, ({ status }) => status.containerStatuses[0].restartCount >= 1);
    for (const sign of [
      `kube_pod_container_status_restarts_total{${here}} > 0`,
      `min_over_time(up{${here}}[2m]) == 0`,
      `changes(kube_pod_status_ready{${here},condition="true"}[2m]) > 0`,
      `resets(http_requests_total{${here}}[2m]) > 0`,
    ]) {
      await valueOf(ns, sign);
      expect((await ns.query(sign)).map(({ labels }) => labels.pod)).toEqual([name]);
    }
    expect((await ns.timeline()).map(({ readyPods }) => readyPods.blue).slice(0, 2)).toEqual([2, 1]);
  },
);

clusterTest(
  'fakes: a namespace can be scraped every 30 seconds',
  { scrapeInterval: '30s', fullOnly: true },
  async (ns) => {
    await startColours(ns, podMonitor);
    const up = `up{namespace="${ns.name}"}`;
    const [{ value: first }] = await eventually(
      () => ns.query(`min(timestamp(${up}))`),
      (found) => found.length > 0,
    );
    await eventually(
      () => ns.query(`count_over_time(${up}[5m]) > 1`),
      (found) => found.length > 0,
    );
    expect(Date.now() / 1000 - first).toBeGreaterThan(29);
  },
);

clusterTest('fakes: Prometheus takes samples of the past, and a store comes back', { fullOnly: true }, async (ns) => {
  const start = Date.now() - 3 * 86_400_000;
  const samples = [0, 30, 60, null].map((value, i) => [start + 30_000 * i, value] as const);
  await ns.prometheus.backfill([{ labels: { __name__: 'orders_total', namespace: ns.name }, samples }]);
  const orders = `orders_total{namespace="${ns.name}"}`;
  const [series] = await ns.prometheus.queryRange(orders, start, start + 120_000, 30);
  expect(series?.samples).toEqual(samples.slice(0, 3));

  const rate = () => ns.prometheus.query(`rate(${orders}[1m])`, start + 60_000);
  await ns.setStoresDown(true, 429);
  await expect(rate()).rejects.toThrow('down');
  await ns.setStoresDown(false);
  expect(await rate()).toMatchObject([{ value: 1 }]);
});

clusterTest(
  "fakes: a scenario's outages begin at their weight, and end",
  { meshed: true, fullOnly: true },
  async (ns) => {
    const spell = { at: 25, seconds: 15 };
    const released = runScenario(ns, argo, {
      name: 'outages',
      router: 'istio',
      seed: 1,
      props: { steps: [{ weight: 25, pause: '30s' }], checks: 'none' },
      storeOutage: spell,
      sharedOutage: { ...spell, errorShare: 0.5 },
      expected: PROMOTED,
    });
    const answers = () => ns.query('vector(1)').then(Boolean, () => false);
    const send = () => ns.send({ via: 'istio', host: ns.host }, 200);
    const [verdict] = await Promise.all([
      released,
      eventually(answers, (isUp) => !isUp),
      eventually(send, ({ statuses }) => statuses[500] === 100),
    ]);

    expect(verdict.outcome).toBe('promoted');
    expect(await answers()).toBe(true);
    expect((await send()).statuses).toEqual({ 200: 200 });
  },
);
