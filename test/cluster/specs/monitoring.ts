import { Check } from 'cdk-progressive-delivery';
import { clusterTest, eventually, sleep, type TestNamespace } from '../harness';
import { argo } from '../release/argo';
import { flagger } from '../release/flagger';
import { CONTROLLERS, quickService } from '../release/surroundings';

const HARD_TEXT = 'pay "{{ $value }}" \\ ü';

async function alerts(ns: TestNamespace, state = 'firing|pending') {
  return (await ns.query(`ALERTS{namespace="${ns.name}",alertstate=~"${state}"}`)).map(({ labels }) => labels);
}

async function firing(ns: TestNamespace, alertname: string) {
  const read = async () => (await alerts(ns, 'firing')).filter((labels) => labels.alertname === alertname);
  return eventually(read, ({ length }) => length > 0, { seconds: 90 });
}

const quiet = (ns: TestNamespace) =>
  eventually(
    () => alerts(ns),
    ({ length }) => length === 0,
    { seconds: 90 },
  );

const watched = {
  alerts: { for: '3s', labels: { team: HARD_TEXT }, checks: [Check.errorRate({ max: '5%', window: '10s' })] },
};

for (const engine of CONTROLLERS) {
  clusterTest(
    `${engine.name} alerts: quiet while production is well, firing while not`,
    { meshed: true, fullOnly: engine.name !== 'argo' },
    async (ns) => {
      await quickService(ns, engine).install(watched);
      await ns.behave({ 'shop:1': { errorShare: 0.01 } });
      await ns.traffic({ via: 'istio', host: ns.host }, 500);
      await sleep(25);
      expect(await ns.query(`count_over_time(ALERTS{namespace="${ns.name}"}[5m])`)).toEqual([]);

      await ns.behave({ 'shop:1': { errorShare: 0.3 } });
      expect(await firing(ns, 'ServiceCheckFailing')).toMatchObject([
        { service: 'shop', check: 'error-rate', team: HARD_TEXT },
      ]);
      await ns.behave({ 'shop:1': {} });
      await quiet(ns);
    },
  );
}

clusterTest(
  'flagger alerts: a failing canary is no alert on production',
  { meshed: true, fullOnly: true },
  async (ns) => {
    const shop = quickService(ns, flagger, () => ({
      ...watched,
      steps: [
        { weight: 20, pause: '10s' },
        { weight: 50, pause: 'approval' },
      ],
    }));
    await shop.install();
    await ns.behave({ 'shop:2': { errorShare: 1 } });
    await ns.traffic({ via: 'istio', host: ns.host }, 500);
    await (await shop.release({ image: 'shop:2' })).awaitsApproval();
    await sleep(15);
    expect((await ns.send({ via: 'istio', host: ns.host })).statuses[500]).toBe(50);
    expect(await ns.query(`count_over_time(ALERTS{namespace="${ns.name}"}[5m])`)).toEqual([]);
  },
);

// No prober runs here, so recording rules fake the series that one would give.
for (const [whose, prober, healthy, failing] of [
  ['its own', undefined, { probe_success: 1 }, { probe_success: 0 }],
  [
    'a shared',
    { address: 'blackbox.monitoring:9115' },
    { probe_success: 0, probe_http_status_code: 401, probe_duration_seconds: 0.1 },
    { probe_success: 1, probe_http_status_code: 200, probe_duration_seconds: 0.1 },
  ],
] as const) {
  clusterTest(
    `synthetics: alerts on the series of ${whose} prober, and on their absence`,
    { fullOnly: whose !== 'its own' },
    async (ns) => {
      const checks = [Check.http({ path: '/admin', status: 401, timeout: '1s' })];
      await quickService(ns, argo).install({ synthetics: { checks, interval: '2s', prober } });
      const [{ spec }] = await ns.list('probes');
      const report = (series: object) => {
        const labels = { job: spec.jobName };
        const rules = Object.entries(series).map(([record, value]) => ({ record, expr: `vector(${value})`, labels }));
        const groups = [{ name: 'prober', rules }];
        return ns.apply([
          {
            apiVersion: 'monitoring.coreos.com/v1',
            kind: 'PrometheusRule',
            metadata: { name: 'prober' },
            spec: { groups },
          },
        ]);
      };

      await firing(ns, 'SyntheticCheckHasNoData');
      await report(healthy);
      await quiet(ns);
      await report(failing);
      expect(await firing(ns, 'SyntheticCheckFailing')).toMatchObject([{ service: 'shop', check: 'http' }]);
    },
  );
}
