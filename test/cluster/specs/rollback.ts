// Rollbacks while pods are unready. The pods stay so to the end, so a rollback that waited for them would never come.
import { Check } from 'cdk-progressive-delivery';
import { clusterTest, eventually, failing, outages, passing, sleep, type TestNamespace } from '../harness';
import { expectVerdict, LiveService, namespaceFor } from '../release';
import { argo, asksAPerson } from '../release/argo';
import { flagger } from '../release/flagger';
import { onlyServedBy, sicken, takeWayOut } from '../release/sickness';
import { BROKEN, CANARY, FEW_ERRORS, FIX, PROMOTED, SERVICE, STABLE, window } from '../scenarios';

const BREACH = { outcome: 'rolled-back', step: 0, cause: 'breach', check: 'error-rate' } as const;
const held = { steps: [{ weight: 25, pause: 'approval' }], checks: [FEW_ERRORS] };
const baking = { checks: [FEW_ERRORS], bakeTime: '10m' };
const weighed = { acknowledge: ['slow-way-back'] };

/** Starts a release that stays healthy until the test breaks it. */
async function underWay(ns: TestNamespace, engine, setting, share: number) {
  const service = await new LiveService(ns, engine, setting).install();
  const release = await service.release({ image: CANARY });
  await ns.waitForSplit((now) => now.served[CANARY] === share);
  return { service, release };
}

async function expectBack(ns: TestNamespace): Promise<void> {
  await onlyServedBy(ns, STABLE);
  const { length } = await ns.timeline();
  // Argo Rollouts can switch a Service to and fro, so one look proves nothing.
  await sleep(5);
  const since = (await ns.timeline()).slice(length - 1);
  expect(since.filter(({ served }) => served[STABLE] !== 100)).toEqual([]);
}

const routed = [
  ...['istio', 'nginx', 'alb'].map((router) => ({ engine: argo, router, props: held, share: 25 })),
  ...['istio', 'nginx'].map((router) => ({ engine: argo, router, props: baking, share: 100 })),
  ...['istio', 'gatewayApi'].map((router) => ({ engine: flagger, router, props: { ...held, ...weighed }, share: 25 })),
];

for (const { engine, share, ...setting } of routed) {
  const what = share === 100 ? 'a blue-green bake' : 'a canary that waits for approval';
  const name = `${engine.name} ${setting.router}: rollback: ${what} goes back to half of the old pods, with a new one unready`;
  clusterTest(
    name,
    { ...namespaceFor(setting), fullOnly: setting.router !== 'istio', covers: failing('rollback works') },
    async (ns) => {
      const { release } = await underWay(ns, engine, setting, share);
      await sicken(ns, STABLE, 2, 4);
      await sicken(ns, CANARY, 1, 4);
      await ns.behave({ [CANARY]: BROKEN });
      expectVerdict(await release.observed(), { ...BREACH, step: share === 100 ? undefined : 0 });
      await expectBack(ns);
      expect(outages(await ns.timeline())).toEqual([]);
    },
  );
}

clusterTest(
  'argo istio: rollback: without its threshold, a rollback keeps its weight',
  { meshed: true, fullOnly: true },
  async (ns) => {
    const without = (objects) =>
      JSON.parse(JSON.stringify(objects, (key, value) => (key === 'replicaProgressThreshold' ? undefined : value)));
    const service = await new LiveService(ns, argo, { router: 'istio', props: held }, without).install();
    const release = await service.release({ image: CANARY });
    await release.awaitsApproval();
    await sicken(ns, STABLE, 1, 4);
    await release.abort();
    await ns.waitFor('rollouts', SERVICE, ({ status }) => status.phase === 'Degraded');
    await sleep(5);
    expect((await ns.get('rollouts', SERVICE)).status.canary.weights.canary.weight).toBe(25);
  },
);

clusterTest(
  'argo istio: rollback: a bake whose pods all crash gives the traffic back',
  { meshed: true, fullOnly: true },
  async (ns) => {
    await underWay(ns, argo, { router: 'istio', props: baking }, 100);
    await sicken(ns, CANARY, 4);
    await expectBack(ns);
  },
);

clusterTest(
  'argo none: rollback: a bake keeps the pods that it cannot leave, until the way out',
  { fullOnly: true },
  async (ns) => {
    await underWay(ns, argo, { router: 'none', props: { ...baking, ...weighed } }, 100);
    await ns.waitFor('rollouts', SERVICE, ({ status }) => status.blueGreen.postPromotionAnalysisRunStatus);
    await sicken(ns, CANARY, 1, 4);
    await ns.behave({ [CANARY]: BROKEN });
    await ns.waitFor('rollouts', SERVICE, ({ status }) => status.abort);
    // Longer than the controller would keep them by default.
    await sleep(35);
    expect((await ns.timeline()).at(-1)?.served).toEqual({ [CANARY]: 100 });
    await takeWayOut(ns, 'Switch back');
    await expectBack(ns);
    expect(outages(await ns.timeline())).toEqual([]);
  },
);

clusterTest(
  'argo none: rollback: a rejected pod stays for an unready one, until the way out',
  { fullOnly: true },
  async (ns) => {
    const { release } = await underWay(ns, argo, { router: 'none', props: { ...held, ...weighed } }, 25);
    await release.awaitsApproval();
    await sicken(ns, STABLE, 1, 3);
    await release.abort();
    await ns.waitForSplit((now) => now.readyPods[STABLE] === 3);
    await sleep(5);
    expect((await ns.timeline()).at(-1)?.served[CANARY]).toBe(25);
    await takeWayOut(ns, 'Let the rejected pods go');
    await expectBack(ns);
  },
);

clusterTest(
  'flagger istio: rollback: pods that all crash keep their share, until the way out',
  { meshed: true, fullOnly: true },
  async (ns) => {
    const { release } = await underWay(ns, flagger, { router: 'istio', props: { ...held, ...weighed } }, 25);
    await sicken(ns, CANARY, 4);
    await sleep(25);
    expect((await ns.timeline()).at(-1)?.unserved).toBe(25);
    await takeWayOut(ns, 'End the deadline');
    expectVerdict(await release.observed(), { outcome: 'rolled-back', step: 0, cause: 'not-ready' });
  },
);

clusterTest(
  'flagger istio: rollback: a fix follows a rollback while an old pod is unready',
  { meshed: true, covers: passing('rollback works') },
  async (ns) => {
    const props = { steps: [{ weight: 25, pause: '10s' }], checks: [FEW_ERRORS], ...weighed };
    await ns.behave({ [CANARY]: BROKEN });
    const service = await new LiveService(ns, flagger, { router: 'istio', props }).install();
    await sicken(ns, STABLE, 1, 4);
    expectVerdict(await (await service.release({ image: CANARY })).observed(), BREACH);
    expectVerdict(await (await service.release({ image: FIX })).observed(), PROMOTED);
  },
);

clusterTest(
  "flagger istio: rollback: a version that comes during the last step's webhook is not promoted",
  { meshed: true, fullOnly: true },
  async (ns) => {
    const checks = [Check.webhook({ url: `${ns.webhookAddress}/tests`, timeout: '30s' }), FEW_ERRORS];
    const props = { steps: [{ weight: 25, pause: '20s' }], checks, ...weighed };
    await ns.answerWebhooks({ '/tests': { latencyMs: 12_000 } });
    // It starts too slowly for the tick under way to see any of its errors.
    await ns.behave({ [FIX]: { ...BROKEN, startupSeconds: 20 } });
    const { service } = await underWay(ns, flagger, { router: 'istio', props }, 25);
    await eventually(
      () => ns.webhookCalls(),
      ({ length }) => length > 0,
    );
    await ns.apply(service.synth({ image: FIX }).objects);
    const events = await eventually(
      async () => (await ns.events()).map(({ message }) => message).join('\n'),
      (all) => /Restarting analysis|Copying/.test(all),
    );
    expect(events).toContain('advancement same-version');
    expect((await ns.get('deployments', `${SERVICE}-primary`)).spec.template.spec.containers[0].image).toBe(STABLE);
  },
);

const waiting = [Check.errorRate({ max: '5%', window, onNoData: 'wait' })];
const nights = [
  { what: 'a canary', props: { steps: [{ weight: 25, pause: '10s' }], checks: waiting }, morning: BROKEN, end: STABLE },
  { what: 'a canary', props: { steps: [{ weight: 25, pause: '10s' }], checks: waiting }, morning: {}, end: CANARY },
  { what: 'a bake', props: { bakeTime: '20s', checks: waiting }, morning: BROKEN, end: STABLE },
];

for (const { what, props, morning, end } of nights) {
  const name = `argo istio: rollback: ${what} that waits for data scales, and is ${end === STABLE ? 'rolled back' : 'promoted'} when it comes`;
  clusterTest(name, { meshed: true, fullOnly: true }, async (ns) => {
    await ns.behave({ [CANARY]: morning });
    const service = await new LiveService(ns, argo, { router: 'istio', props, requestsPerSecond: 0 }).install();
    await service.release({ image: CANARY });
    await ns.waitFor('analysisruns', '*', asksAPerson);
    await ns.kubectl('scale', 'rollout', SERVICE, '--replicas=6');
    await ns.waitForSplit((now) => now.readyPods[STABLE] === 6);
    await ns.traffic(service.request, 400);
    await ns.waitFor('rollouts', SERVICE, ({ status }) => status.abort || status.phase === 'Healthy');
    await onlyServedBy(ns, end);
  });
}

clusterTest(
  'argo istio: rollback: an audience whose route an apply removed gets it again',
  { meshed: true, fullOnly: true },
  async (ns) => {
    const steps = [
      { audience: { header: 'x-staff' }, pause: '30s' },
      { weight: 25, pause: 'approval' },
    ];
    const service = await new LiveService(ns, argo, { router: 'istio', props: { steps, checks: 'none' } }).install();
    const staff = async () => (await ns.send({ ...service.request, headers: { 'x-staff': 'always' } })).served;
    const release = await service.release({ image: CANARY });
    await ns.waitFor('rollouts', SERVICE, ({ status }) => status.phase === 'Paused');
    await ns.apply(service.synth({ image: CANARY }).objects);
    expect(await staff()).toEqual({ [STABLE]: 100 });
    await release.awaitsApproval();
    expect(await staff()).toEqual({ [CANARY]: 100 });
  },
);
