import { CanaryService, PlainKubernetes, RollingService } from 'cdk-progressive-delivery';
import { clusterTest, failing, outages, passing, peakShare, type TestNamespace } from '../harness';
import { expectServed, ROUTERS, type RouterName, settingOn, settled } from '../plain/support';

async function installRolling(router: RouterName, ns: TestNamespace) {
  const { cluster, shop, request } = settingOn(router, ns);
  const props = { ...shop, platform: new PlainKubernetes(cluster), image: 'shop:1', replicas: 2 };
  const apply = (changes: object, Strategy: any = RollingService) =>
    ns.apply(ns.synth((chart) => new Strategy(chart, 'shop', { ...props, ...changes })));
  await apply({});
  await settled(ns);
  await expectServed(ns, request, { 'shop:1': 100 });
  await ns.traffic(request, 0);
  return { apply, request };
}

const readyPods = (timeline) => timeline.map((now) => (now.readyPods['shop:1'] ?? 0) + (now.readyPods['shop:2'] ?? 0));

for (const router of Object.keys(ROUTERS) as RouterName[]) {
  clusterTest(
    `rolling ${router}: keeps its replicas through an update, and graduates to a canary`,
    { covers: passing(`rolling on ${router}`) },
    async (ns) => {
      const { apply, request } = await installRolling(router, ns);

      await apply({ image: 'shop:2' });
      await settled(ns);
      await expectServed(ns, request, { 'shop:2': 100 });
      expect(Math.min(...readyPods(await ns.timeline()))).toBe(2);

      const canary = { steps: [{ weight: 50 }], checks: 'none' };
      await apply({ ...canary, image: 'shop:2' }, CanaryService);
      await settled(ns);
      await apply({ ...canary, image: 'shop:3', position: { stable: 'shop:2', step: 1 } }, CanaryService);
      await expectServed(ns, request, { 'shop:2': 50, 'shop:3': 50 });

      expect((await ns.get('deployments', 'shop')).metadata.annotations['deployment.kubernetes.io/revision']).toBe('2');
      expect(outages(await ns.timeline())).toEqual([]);
    },
  );
}

clusterTest(
  'rolling: pods that never become ready miss the deadline, and get no request',
  { covers: failing('rolling on none') },
  async (ns) => {
    await ns.behave({ 'shop:2': { neverReady: true } });
    const { apply } = await installRolling('none', ns);

    await apply({ image: 'shop:2', progressDeadline: '5s', maxUnavailable: 1 });
    await expect(ns.kubectl('rollout', 'status', 'deployment/shop')).rejects.toThrow('exceeded its progress deadline');

    const timeline = await ns.timeline();
    expect(peakShare(timeline, 'shop:2')).toBe(0);
    expect(Math.min(...readyPods(timeline))).toBe(1);
    expect(outages(timeline)).toEqual([]);
  },
);
