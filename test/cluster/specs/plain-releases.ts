import { BlueGreenService, CanaryService, PlainKubernetes, RollingService } from 'cdk-progressive-delivery';
import * as kplus from 'cdk8s-plus-28';
import { clusterTest, outages, passingAndFailing, peakShare, sleep, type TestNamespace } from '../harness';
import { expectServed, ROUTERS, type RouterName, settingOn, settled } from '../plain/support';

const routers = Object.keys(ROUTERS) as RouterName[];
const PRUNE = ['--prune', '--selector=app.kubernetes.io/name=shop'];
const steps = [{ weight: 25 }, { weight: 50 }];

/** The service `shop` on PlainKubernetes, which each `edit` declares anew and applies. */
function shopOn(router: RouterName, ns: TestNamespace, Strategy: any, base: object) {
  const { cluster, shop, request } = settingOn(router, ns);
  const props = {
    ...shop,
    platform: new PlainKubernetes(cluster),
    replicas: router === 'none' ? 4 : 2,
    checks: 'none',
    ...base,
  };
  const synth = (changes, Class = Strategy) => ns.synth((chart) => new Class(chart, 'shop', { ...props, ...changes }));
  const edit = async (changes, served, ...flags: string[]) => {
    await (flags.length > 0 ? ns.kubectlApply(synth(changes), ...flags) : ns.apply(synth(changes)));
    await settled(ns);
    await expectServed(ns, request, served);
  };
  const install = async (changes = {}) => {
    await edit({ image: 'shop:1', ...changes }, { 'shop:1': 100 });
    await ns.traffic(request, 0);
  };
  return { request, synth, edit, install };
}

for (const router of routers) {
  clusterTest(
    `plain ${router}: a canary advances, goes back and is promoted, with no gap`,
    { covers: passingAndFailing(`plain on ${router}`) },
    async (ns) => {
      const { edit, install } = shopOn(router, ns, CanaryService, { steps });
      const at = (step) => ({ image: 'shop:2', position: { stable: 'shop:1', step } });
      await install();

      await edit(at(1), { 'shop:1': 75, 'shop:2': 25 });
      await edit(at(2), { 'shop:1': 50, 'shop:2': 50 });
      await edit(at(0), { 'shop:1': 100 });
      expect((await ns.timeline()).at(-1)!.readyPods['shop:2']).toBeUndefined();
      await edit(at(2), { 'shop:1': 50, 'shop:2': 50 }, ...PRUNE);
      await edit(at('promoted'), { 'shop:2': 100 });
      await edit({ image: 'shop:2' }, { 'shop:2': 100 });

      expect(outages(await ns.timeline())).toEqual([]);
    },
  );

  clusterTest(
    `plain ${router}: blue-green switches at once, both ways, with no gap`,
    { fullOnly: router !== 'nginx' },
    async (ns) => {
      const hasPreview = router !== 'none' && router !== 'linkerd';
      const previewHosts = hasPreview ? [`preview.${ns.host}`] : [];
      const { edit, install, request } = shopOn(router, ns, BlueGreenService, { previewHosts, replicas: 2 });
      const preview = { ...request, host: previewHosts[0] ?? 'shop-preview' };
      const at = (active) => ({ image: 'shop:2', position: { active, blue: 'shop:1' } });
      await install();

      await edit(at('blue'), { 'shop:1': 100 });
      await expectServed(ns, preview, { 'shop:2': 100 });
      expect(peakShare(await ns.timeline(), 'shop:2')).toBe(0);
      await edit(at('green'), { 'shop:2': 100 });
      await edit(at('blue'), { 'shop:1': 100 });
      await edit(at('green'), { 'shop:2': 100 }, ...PRUNE);
      await edit({ image: 'shop:2', position: { active: 'green' } }, { 'shop:2': 100 });

      const timeline = await ns.timeline();
      expect(outages(timeline)).toEqual([]);
      expect(timeline.filter(({ served }) => Object.keys(served).length > 1)).toEqual([]);
      expect(timeline.at(-1)!.readyPods).toEqual({ 'shop:2': 3 });
    },
  );
}

for (const router of ['istio', 'nginx', 'gatewayApi', 'linkerd', 'alb'] as const) {
  clusterTest(
    `plain ${router}: audiences get the canary, and a mirror step copies only reads`,
    { fullOnly: router !== 'gatewayApi' },
    async (ns) => {
      const hasCookies = router !== 'alb';
      const hasMirror = router === 'istio' || router === 'gatewayApi';
      const early = [
        { audience: { header: 'x-ring', value: 'staff' } },
        ...(hasCookies ? [{ audience: { cookie: 'beta' } }] : []),
        ...(hasMirror ? [{ mirror: { sample: '20%' } }] : []),
      ];
      const paths = router === 'linkerd' ? [] : ['/api'];
      const shop = shopOn(router, ns, CanaryService, { steps: [...early, ...steps], paths });
      const request = Object.assign(shop.request, { path: '/api/users' });
      const staff = { ...request, headers: { 'x-ring': 'staff' } };
      const beta = { ...request, headers: { cookie: 'a=b; beta=always' } };
      const at = (step) => ({ image: 'shop:2', position: { stable: 'shop:1', step } });
      await shop.install();
      await ns.traffic(staff, 0, 'staff');

      await shop.edit(at(1), { 'shop:1': 100 });
      await expectServed(ns, staff, { 'shop:2': 100 });
      await expectServed(ns, beta, { 'shop:1': 100 });
      await shop.edit(at(early.length), { 'shop:1': 100 });
      await expectServed(ns, beta, hasCookies ? { 'shop:2': 100 } : { 'shop:1': 100 });
      expect(await ns.send(staff)).toMatchObject({ served: { 'shop:2': 100 } });
      expect((await ns.send(staff)).mirrored).toEqual({});
      expect((await ns.send(request)).mirrored).toEqual(hasMirror ? { 'shop:2': 20 } : {});
      expect((await ns.send({ ...request, method: 'POST' })).mirrored).toEqual({});
      await shop.edit(at(early.length + 1), { 'shop:1': 75, 'shop:2': 25 });
      expect((await ns.send(request)).mirrored).toEqual({});
      await expectServed(ns, staff, { 'shop:2': 100 });
      await shop.edit(at(0), { 'shop:1': 100 });

      expect(outages([...(await ns.timeline()), ...(await ns.timeline('staff'))])).toEqual([]);
    },
  );
}

clusterTest('plain: a canary that never becomes ready costs no request', {}, async (ns) => {
  const { edit, install, synth } = shopOn('istio', ns, CanaryService, { steps });
  await ns.behave({ 'shop:2': { neverReady: true } });
  await install();

  await ns.apply(synth({ image: 'shop:2', position: { stable: 'shop:1', step: 2 } }));
  await ns.waitFor('pods', '*', ({ spec }) => spec.containers[0].image === 'shop:2');
  await sleep(5);
  await edit({ image: 'shop:2', position: { stable: 'shop:1', step: 0 } }, { 'shop:1': 100 });

  expect(outages(await ns.timeline())).toEqual([]);
});

clusterTest('plain: without its standby pod, the first step would lose requests', { fullOnly: true }, async (ns) => {
  const { edit, install } = shopOn('istio', ns, CanaryService, { steps });
  await install();
  await ns.kubectl('scale', 'deployment/shop-canary', '--replicas=0');
  await settled(ns);

  await edit({ image: 'shop:2', position: { stable: 'shop:1', step: 1 } }, { 'shop:1': 75, 'shop:2': 25 });

  expect(outages(await ns.timeline())[0]).toMatchObject({ unserved: 25 });
});

clusterTest(
  'plain: going back restores the old config, and the stable pods never restart',
  { fullOnly: true },
  async (ns) => {
    const { edit, request } = shopOn('istio', ns, CanaryService, { steps, image: 'shop:1' });
    const stable = { image: 'shop:1', env: { APP_VARIANT: 'old' } };
    const at = (step) => ({ env: { APP_VARIANT: 'new' }, position: { stable, step } });
    await edit(stable, { 'shop:1+old': 100 });
    await ns.traffic(request, 0);

    await edit(at(1), { 'shop:1+old': 75, 'shop:1+new': 25 });
    await edit(at(0), { 'shop:1+old': 100 });

    expect((await ns.get('deployments', 'shop')).metadata.annotations['deployment.kubernetes.io/revision']).toBe('1');
    expect(outages(await ns.timeline())).toEqual([]);
  },
);

clusterTest('plain: under autoscalers, each step raises the minimum of the canary', { fullOnly: true }, async (ns) => {
  const { edit, install } = shopOn('gatewayApi', ns, CanaryService, { steps, replicas: { min: 4, max: 8 } });
  const at = (step) => ({ image: 'shop:2', position: { stable: 'shop:1', step } });
  await install();

  await edit(at(1), { 'shop:1': 75, 'shop:2': 25 });
  await ns.waitForSplit(({ readyPods }) => readyPods['shop:1'] === 4 && readyPods['shop:2'] === 2);
  await edit(at(0), { 'shop:1': 100 });

  expect(outages(await ns.timeline())).toEqual([]);
});

clusterTest('plain: a live Deployment of your own becomes the stable side', { fullOnly: true }, async (ns) => {
  const { cluster, shop, request } = settingOn('istio', ns);
  const apply = async (Strategy, image, props) => {
    await ns.apply(
      ns.synth((chart) => {
        const workload = new kplus.Deployment(chart, 'own', { replicas: 2, containers: [{ image, portNumber: 8080 }] });
        new Strategy(chart, 'shop', { ...shop, platform: new PlainKubernetes(cluster), workload, ...props });
      }),
    );
    await settled(ns);
  };
  const at = (step) => ({
    steps,
    checks: 'none',
    position: { stable: 'shop:1', step },
    acknowledge: ['position-pins-image-only'],
  });
  await apply(RollingService, 'shop:1', {});
  await ns.traffic(request, 0);

  await apply(CanaryService, 'shop:2', at(0));
  await apply(CanaryService, 'shop:2', at(1));
  await expectServed(ns, request, { 'shop:1': 75, 'shop:2': 25 });
  await apply(CanaryService, 'shop:2', at('promoted'));
  await expectServed(ns, request, { 'shop:2': 100 });

  expect(outages(await ns.timeline())).toEqual([]);
});
