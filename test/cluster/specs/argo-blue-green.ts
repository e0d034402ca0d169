import { Check } from 'cdk-progressive-delivery';
import { clusterTest, holds, outages, sleep } from '../harness';
import { claimsOf, expectVerdict, LiveService, namespaceFor, runScenario } from '../release';
import { argo } from '../release/argo';
import { expectSimulatorToAgree } from '../release/simulator';
import { BROKEN, CANARY, FEW_ERRORS, near, PORT, PROMOTED, STABLE, userRequest } from '../scenarios';

const SMOKE = Check.http({ name: 'smoke', path: '/smoke' });
const props = { checks: [SMOKE, FEW_ERRORS], bakeTime: '20s' };
const brokenButForSmoke = { ...BROKEN, paths: { '/smoke': {} } };
const ERRORS = { outcome: 'rolled-back', cause: 'breach', check: 'error-rate', value: near(0.3) } as const;

/** `shares` are all that the new version ever has of production's traffic. */
const onEachRouter = [
  { name: 'a healthy version takes all traffic at once', props, expected: PROMOTED, shares: [0, 100] },
  {
    name: 'a version that fails its smoke test gets none',
    props,
    canary: { paths: { '/smoke': { status: 500 } } },
    expected: { outcome: 'rolled-back', cause: 'probe', check: 'smoke', message: 'got 500' },
    shares: [0],
  },
  {
    name: 'errors after the switch switch back',
    props,
    canary: brokenButForSmoke,
    expected: ERRORS,
    shares: [0, 100, 0],
  },
];

const once = [
  {
    name: 'generated load finds the errors before the switch',
    props: { ...props, checks: [FEW_ERRORS, Check.load({ requestsPerSecond: 20 })] },
    canary: BROKEN,
    expected: { ...ERRORS, value: near(0.3, 0.3) },
    shares: [0],
  },
  {
    name: 'with no traffic, the switch is taken back',
    props,
    requestsPerSecond: 0,
    expected: { outcome: 'rolled-back', cause: 'no-data', check: 'error-rate' },
    shares: [0, 100, 0],
  },
  {
    name: 'pods that never become ready get no traffic',
    props: { checks: 'none', progressDeadline: '20s' },
    canary: { neverReady: true },
    expected: { outcome: 'rolled-back', cause: 'not-ready' },
    shares: [0],
  },
];

// Only blue-green runs on Gateway API, so the core needs that router here.
const IN_THE_CORE = ['istio', 'gatewayApi'];

const scenarios = [
  ...['none', 'istio', 'nginx', 'gatewayApi'].flatMap((router) =>
    onEachRouter.map((entry) => ({ ...entry, router, fullOnly: !IN_THE_CORE.includes(router) })),
  ),
  ...once.map((entry) => ({ ...entry, router: 'istio', fullOnly: true })),
];

for (const scenario of scenarios) {
  clusterTest(
    `argo ${scenario.router}: blue-green: ${scenario.name}`,
    { ...namespaceFor(scenario), fullOnly: scenario.fullOnly, covers: claimsOf(argo, scenario) },
    async (ns) => {
      const observed = await runScenario(ns, argo, scenario);
      expectVerdict(observed, scenario.expected);
      expect(holds(observed.timeline, CANARY).map(({ share }) => share)).toEqual(scenario.shares);
      expect(outages(observed.timeline)).toEqual([]);
      expectSimulatorToAgree(observed, scenario, new LiveService(ns, argo, scenario).synth().service);
    },
  );
}

for (const router of ['istio', 'nginx', 'gatewayApi'] as const) {
  clusterTest(
    `argo ${router}: blue-green: the preview serves until approval`,
    { ...namespaceFor({ router }), fullOnly: router !== 'nginx' },
    async (ns) => {
      const host = `preview.${ns.host}`;
      const setting = { router, props: { checks: [SMOKE], promotion: 'approval', previewHosts: [host] } };
      const service = await new LiveService(ns, argo, setting).install();
      const release = await service.release({ image: CANARY });
      await release.awaitsApproval();
      await sleep(10);
      const request = userRequest(setting, ns);
      expect((await ns.send(request)).served).toEqual({ [STABLE]: 100 });
      expect((await ns.send({ ...request, host })).served).toEqual({ [CANARY]: 100 });
      expect((await ns.send({ via: 'service', host: 'shop-preview', port: PORT })).served).toEqual({ [CANARY]: 100 });

      await release.approve();
      expectVerdict(await release.observed(), PROMOTED);
      expect((await ns.send(request)).served).toEqual({ [CANARY]: 100 });
    },
  );
}

clusterTest(
  'argo none: blue-green: waits out its delay, and keeps the old version warm',
  { fullOnly: true },
  async (ns) => {
    const setting = { router: 'none', props: { ...props, bakeTime: '10s', promotion: '15s', keepWarm: '55s' } };
    const service = await new LiveService(ns, argo, setting).install();
    expectVerdict(await (await service.release({ image: CANARY })).observed(), PROMOTED);
    await ns.waitForSplit((now) => !now.readyPods[STABLE]);

    const timeline = await ns.timeline();
    const secondsWithBothFleets = (serving: string) =>
      timeline
        .filter(
          ({ served, readyPods }) => served[serving] === 100 && readyPods[STABLE] === 4 && readyPods[CANARY] === 4,
        )
        .reduce((sum, { seconds }) => sum + seconds, 0);
    // Argo Rollouts keeps its times to the second.
    expect(secondsWithBothFleets(STABLE)).toBeGreaterThan(14);
    expect(secondsWithBothFleets(CANARY)).toBeGreaterThan(53);
  },
);
