import { BlueGreenService, CanaryService, PlainKubernetes, RollingService } from 'cdk-progressive-delivery';
import { clusterTest, sleep, type TestNamespace } from '../harness';
import { settled } from '../plain/support';
import { expectVerdict, LiveService, namespaceFor } from '../release';
import { argo } from '../release/argo';
import { flagger } from '../release/flagger';
import { onlyServedBy, sicken } from '../release/sickness';
import { BROKEN, CANARY, FEW_ERRORS, FIX, PORT, PROMOTED, SERVICE, STABLE, TWO_STEPS } from '../scenarios';

const acknowledge = ['slow-way-back'];
// Nobody approves these, so only an emergency gets past them.
const canary = { steps: [{ weight: 25, pause: 'approval' }], checks: [FEW_ERRORS], acknowledge };
const blueGreen = { promotion: 'approval', checks: [FEW_ERRORS], acknowledge };

const settings = [
  { engine: argo, router: 'istio', props: canary },
  { engine: argo, router: 'alb', props: canary },
  { engine: argo, router: 'none', props: canary },
  { engine: argo, router: 'nginx', props: blueGreen },
  { engine: argo, router: 'none', props: blueGreen },
  { engine: flagger, router: 'istio', props: { ...canary, progressDeadline: '30s' } },
];

/** Removing the line leaves every pod where it is. */
async function expectQuietRemoval(ns: TestNamespace, service: LiveService): Promise<void> {
  const revisions = async () => (await ns.list('replicasets')).map(({ metadata }) => metadata.name).sort();
  const isAtRest = ({ status }) => ['Healthy', 'Succeeded'].includes(status.phase);
  const kind = (await ns.list('rollouts')).length > 0 ? 'rollouts' : 'canaries';
  await ns.waitFor(kind, SERVICE, isAtRest);
  const [before, { length }] = [await revisions(), await ns.timeline()];
  await ns.apply(service.synth({ image: FIX }).objects);
  await sleep(25);
  expect(isAtRest(await ns.get(kind, SERVICE))).toBe(true);
  expect(await revisions()).toEqual(before);
  expect((await ns.timeline()).slice(length - 1).filter(({ served }) => served[FIX] !== 100)).toEqual([]);
}

for (const { engine, ...setting } of settings) {
  const prefix = `${engine.name} ${setting.router}: emergency: ${'steps' in setting.props ? 'a canary' : 'a blue-green'}`;

  clusterTest(
    `${prefix} whose production is down takes the fix that it could not`,
    { ...namespaceFor(setting), fullOnly: setting.router !== 'istio' },
    async (ns) => {
      const service = await new LiveService(ns, engine, setting).install();
      await sicken(ns, STABLE, 4);
      await ns.behave({ [STABLE]: { neverReady: true } });
      await ns.apply(service.synth({ image: FIX }).objects);
      // Flagger gives up at its deadline, and notes the fix as seen.
      if (engine === flagger) await ns.waitFor('canaries', SERVICE, ({ status }) => status.phase === 'Failed');
      else await ns.waitForSplit((now) => now.readyPods[FIX]);

      await ns.apply(service.synth({ image: FIX, emergency: true }).objects);
      await ns.waitForSplit((now) => now.served[FIX] === 100 && now.readyPods[FIX]! >= 4);
      await expectQuietRemoval(ns, service);
    },
  );

  clusterTest(
    `${prefix} that never started takes the fix`,
    { ...namespaceFor(setting), fullOnly: true },
    async (ns) => {
      await ns.behave({ [STABLE]: { neverReady: true } });
      const service = new LiveService(ns, engine, { ...setting, props: { ...setting.props, progressDeadline: '10m' } });
      await ns.apply(service.synth().objects);
      await ns.waitFor('pods', '*', ({ metadata }) => engine === argo || metadata.name.includes('-primary-'));
      await ns.traffic(service.request, 10);
      await ns.apply(service.synth({ image: FIX, emergency: true }).objects);
      await onlyServedBy(ns, FIX);
    },
  );
}

clusterTest(
  'flagger nginx: emergency: ends a promotion that a long unready old pod has failed',
  { fullOnly: true },
  async (ns) => {
    const props = { ...canary, steps: TWO_STEPS, replicas: 2, progressDeadline: '35s' };
    const service = await new LiveService(ns, flagger, { router: 'nginx', props }).install();
    await sicken(ns, STABLE, 1, 2);
    // Production must still be rolling at Flagger's next look.
    await ns.behave({ [FIX]: { startupSeconds: 18 } });
    await ns.apply(service.synth({ image: FIX }).objects);
    await ns.waitFor('canaries', SERVICE, ({ status }) => status.phase === 'Failed' && status.canaryWeight === 100);
    await ns.apply(service.synth({ image: FIX, emergency: true }).objects);
    await ns.waitFor('canaries', SERVICE, ({ status }) => status.phase === 'Succeeded');
    await ns.waitFor('deployments', SERVICE, ({ status }) => !status.replicas);
    await onlyServedBy(ns, FIX);
  },
);

const unsteered = [
  ['a canary', CanaryService, { steps: TWO_STEPS, position: { stable: STABLE, step: 0 } }],
  ['a blue-green', BlueGreenService, { position: { active: 'blue', blue: STABLE } }],
  ['a rolling update', RollingService, {}],
] as const;

function declarer(ns: TestNamespace, Strategy, props = {}) {
  const usual = {
    platform: new PlainKubernetes(),
    port: PORT,
    replicas: 4,
    checks: 'none',
    acknowledge: ['timed-by-hand'],
  };
  return (changes) => ns.synth((chart) => new Strategy(chart, SERVICE, { ...usual, ...props, ...changes }));
}

for (const [what, Strategy, props] of unsteered) {
  clusterTest(
    `plain none: emergency: ${what} that never started takes the fix`,
    { fullOnly: Strategy !== CanaryService },
    async (ns) => {
      await ns.behave({ [STABLE]: { neverReady: true } });
      const synth = declarer(ns, Strategy, props);
      await ns.apply(synth({ image: STABLE }));
      await ns.waitFor('pods', '*', () => true);
      await ns.traffic({ via: 'service', host: SERVICE, port: PORT }, 10);
      await ns.apply(synth({ image: FIX, emergency: true }));
      await settled(ns);
      await onlyServedBy(ns, FIX);
    },
  );
}

clusterTest(
  'argo istio: emergency: without it, a build that was rejected earlier takes its steps again',
  { meshed: true, fullOnly: true },
  async (ns) => {
    await ns.behave({ [CANARY]: BROKEN });
    const service = await new LiveService(ns, argo, {
      router: 'istio',
      props: { steps: TWO_STEPS, checks: [FEW_ERRORS] },
    }).install();
    const rejected = { outcome: 'rolled-back', step: 0, cause: 'breach', check: 'error-rate' } as const;
    expectVerdict(await (await service.release({ image: CANARY })).observed(), rejected);
    expectVerdict(await (await service.release({ image: FIX, emergency: true })).observed(), PROMOTED);
    expectVerdict(await (await service.release({ image: CANARY })).observed(), rejected);
  },
);
