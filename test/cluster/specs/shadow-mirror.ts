import {
  ArgoRollouts,
  CanaryService,
  Flagger,
  PlainKubernetes,
  RollingService,
  ShadowMirror,
} from 'cdk-progressive-delivery';
import { clusterTest, eventually, holds, outages, peakShare, sleep, type TestNamespace } from '../harness';
import { expectAlerts, expectQuiet, expectServed, settingOn, settled } from '../plain/support';

const ROUTERS = ['istio', 'gatewayApi', 'nginx'] as const;
const acknowledge = ['mirror-is-optional', 'shadow-copies-writes', 'shadow-slows-production', 'shadow-brings-route'];
const target = { image: 'shadow:1', replicas: 1 };
const SAMPLED = { sample: '10%' } as const;
const EVERYTHING = { methods: 'all' } as const;

const shadow = (chart, source, props: object) =>
  new ShadowMirror(chart, 'shadow', { source, target, acknowledge, compare: false, ...props });

/** The shadow got the same share of copies at every moment, whoever answered, and never answered itself. */
async function expectSteadyShadow(ns: TestNamespace, share: number) {
  const timeline = await ns.timeline();
  expect(holds(timeline, 'shadow:1', 'mirrored').map((hold) => hold.share)).toEqual([share]);
  expect(peakShare(timeline, 'shadow:1')).toBe(0);
  expect(outages(timeline)).toEqual([]);
}

async function watchUsers(ns: TestNamespace, request) {
  await ns.traffic(request, 0, 'start');
  await ns.waitForSplit((now) => now.mirrored['shadow:1'] && now.served['shop:1'] === 100, { stream: 'start' });
  await ns.traffic(request, 0);
}

for (const router of ROUTERS) {
  const [copying, share] = router === 'nginx' ? [EVERYTHING, 100] : [SAMPLED, 10];

  clusterTest(
    `shadow ${router}: gets its share of the reads through a plain canary release`,
    { fullOnly: router !== 'gatewayApi' },
    async (ns) => {
      const { cluster, shop, request } = settingOn(router, ns);
      const steps = [{ audience: { header: 'x-staff' } }, { weight: 50 }];
      const props = { ...shop, platform: new PlainKubernetes(cluster), steps, checks: 'none' as const };
      const apply = async (changes: object) => {
        await ns.apply(
          ns.synth((chart) => shadow(chart, new CanaryService(chart, 'shop', { ...props, ...changes }), copying)),
        );
        await settled(ns);
      };
      await apply({ image: 'shop:1' });
      await watchUsers(ns, request);

      await apply({ image: 'shop:2', position: { stable: 'shop:1', step: 2 } });
      await expectServed(ns, request, { 'shop:1': 50, 'shop:2': 50 });
      for (const method of ['GET', 'HEAD', 'POST', 'PUT', 'PATCH', 'DELETE']) {
        const copies = router === 'nginx' || ['GET', 'HEAD'].includes(method) ? { 'shadow:1': share } : {};
        const [users, staff] = [
          await ns.send({ ...request, method }),
          await ns.send({ ...request, method, headers: { 'x-staff': 'always' } }),
        ];
        expect([users.served, users.mirrored]).toEqual([{ 'shop:1': 50, 'shop:2': 50 }, copies]);
        expect([staff.served, staff.mirrored]).toEqual([{ 'shop:2': 100 }, copies]);
      }
      await expectServed(ns, { via: 'service', host: 'shop' }, { 'shop:1': 100 });
      await apply({ image: 'shop:2' });

      await expectSteadyShadow(ns, share);
    },
  );

  clusterTest(
    `shadow ${router}: alerts when it differs from production`,
    { meshed: router === 'istio', fullOnly: router !== 'istio' },
    async (ns) => {
      const { cluster, shop, request } = settingOn(router, ns);
      const props = { ...shop, platform: new PlainKubernetes(cluster), image: 'shop:1', replicas: 1 };
      const compare = { window: '10s', labels: { team: '{{ not a template }}' } };
      await ns.apply(
        ns.synth((chart) => shadow(chart, new RollingService(chart, 'shop', props), { ...copying, compare })),
      );
      await settled(ns);
      await ns.traffic(request, 500);
      await sleep(30);
      const recorded = () => ns.query(`shadow_mirror:response_bytes{namespace="${ns.name}"} > 0`);
      const sizes = await eventually(recorded, ({ length }) => length === 2, { seconds: 90 });
      await expectQuiet(ns);
      expect(sizes.map(({ labels, value }) => `${labels.side} ${Math.round(value)}`).sort()).toEqual([
        'production 1000',
        'shadow 1000',
      ]);

      await ns.behave({ 'shadow:1': { errorShare: 0.2, latencyMs: 400, responseBytes: 500 } });
      await expectAlerts(
        ns,
        ['errors', 'latency', 'response-size'].map((check) => `ShadowComparisonFailing ${check}`),
      );
      expect(await ns.query(`ALERTS{namespace="${ns.name}",team="{{ not a template }}"}`)).toHaveLength(3);
      expect((await ns.send(request)).statuses).toEqual({ 200: 100 });
    },
  );
}

for (const router of ['istio', 'nginx'] as const) {
  const [copying, share] = router === 'nginx' ? [EVERYTHING, 100] : [SAMPLED, 10];

  clusterTest(
    `shadow ${router}: survives a release by Argo Rollouts, which weights reads and writes alike`,
    { fullOnly: true },
    async (ns) => {
      const { cluster, shop, request } = settingOn(router, ns);
      const steps = [{ audience: { header: 'x-staff' } }, { weight: 50, pause: 'approval' }];
      const props = { ...shop, platform: new ArgoRollouts(cluster), steps, checks: 'none' as const };
      const accepted = { ...copying, acknowledge: [...acknowledge, 'shadow-misses-steps'] };
      const apply = (image: string) =>
        ns.apply(ns.synth((chart) => shadow(chart, new CanaryService(chart, 'shop', { ...props, image }), accepted)));
      await apply('shop:1');
      await ns.waitFor('rollouts', 'shop', ({ status }) => status?.phase === 'Healthy');
      await watchUsers(ns, request);

      await apply('shop:2');
      await ns.waitForSplit((now) => now.served['shop:2'] === 50);
      await expectServed(ns, { ...request, method: 'POST' }, { 'shop:1': 50, 'shop:2': 50 });
      await ns.waitFor('rollouts', 'shop', ({ status }) => status.phase === 'Paused');
      await ns.kubectl('argo', 'rollouts', 'promote', 'shop');
      await ns.waitFor('rollouts', 'shop', ({ status }) => status.phase === 'Healthy');

      await expectServed(ns, request, { 'shop:2': 100 });
      await expectSteadyShadow(ns, share);
    },
  );
}

for (const router of ['gatewayApi', 'nginx'] as const) {
  clusterTest(`shadow ${router}: survives a release by Flagger`, { fullOnly: true }, async (ns) => {
    const { cluster, shop, request } = settingOn(router, ns);
    const platform = new Flagger({ router: cluster.router });
    const props = { ...shop, platform, replicas: 1, steps: [{ weight: 50, pause: '10s' }], checks: 'none' as const };
    const apply = (image: string) =>
      ns.apply(ns.synth((chart) => shadow(chart, new CanaryService(chart, 'shop', { ...props, image }), EVERYTHING)));
    await apply('shop:1');
    await ns.waitFor('canaries', 'shop', ({ status }) => status?.phase === 'Initialized');
    await watchUsers(ns, request);

    await apply('shop:2');
    await ns.waitFor('canaries', 'shop', ({ status }) => status.phase === 'Succeeded');

    expect(holds(await ns.timeline(), 'shop:2').map(({ share }) => share)).toContain(50);
    await expectSteadyShadow(ns, 100);
  });
}

clusterTest(
  'shadow: copies a fraction of a percent from one existing Service to another',
  { fullOnly: true },
  async (ns) => {
    const { cluster, request } = settingOn('gatewayApi', ns);
    const existing = ns.synth((chart) => {
      const props = { platform: new PlainKubernetes(), port: 8080, replicas: 1 };
      new RollingService(chart, 'shop', { ...props, image: 'shop:1' });
      new RollingService(chart, 'rewrite', { ...props, image: 'shadow:1', port: 9000 });
    });
    const source = { service: 'shop', port: 8080, hosts: [ns.host] };
    const props = {
      platform: new PlainKubernetes(cluster),
      target: { service: 'rewrite', port: 9000 },
      sample: '0.25%',
    };
    await ns.apply([...existing, ...ns.synth((chart) => shadow(chart, source, props))]);
    await watchUsers(ns, request);

    expect(await ns.send(request, 2000)).toMatchObject({ served: { 'shop:1': 2000 }, mirrored: { 'shadow:1': 5 } });
  },
);
