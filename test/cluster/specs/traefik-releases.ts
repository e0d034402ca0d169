// Releases by the real controllers, with real requests through the real Traefik.
import { Check } from 'cdk-progressive-delivery';
import { clusterTest, eventually, hasFailed } from '../harness';
import { expectNoLostRequest, expectVerdict, LiveService, scenarioTests, untilAlone, untilShare } from '../release';
import { argo } from '../release/argo';
import { flagger } from '../release/flagger';
import { BROKEN, CANARY, FIX, PROMOTED, REAL_ROUTERS, STABLE, type Props } from '../scenarios';
import { THROUGH_TRAEFIK, traefikScenarios } from '../scenarios/traefik';

const REAL = { traefik: true };

// Gateway API needs a plugin of Argo's that is not among the suite's programs.
scenarioTests(argo, (['traefik', 'traefikNginx'] as const).flatMap(traefikScenarios));
scenarioTests(flagger, REAL_ROUTERS.flatMap(traefikScenarios));

scenarioTests(argo, [
  {
    name: 'a healthy gRPC version is promoted',
    fullOnly: true,
    router: 'traefik',
    props: { ...THROUGH_TRAEFIK, protocol: 'grpc', acknowledge: ['grpc-errors-unseen'] },
    notSimulated: 'real requests keep their own time',
    expected: PROMOTED,
  },
]);

// Traefik's series name a Service and no pod, so one release's errors are still in them during the next.
clusterTest(
  'argo traefik: by evidence, a fix straight after a rollback is promoted',
  { ...REAL, fullOnly: true },
  async (ns) => {
    const checks = [Check.successRate({ min: '99%' }), Check.latency({ percentile: 99, max: '1200ms' })];
    // Proof takes 400 requests, and only the pause, less one slice, is surely this release's.
    const props = { steps: [{ weight: 50, pause: '90s' }], replicas: 2, checks } as const;
    await ns.behave({ [CANARY]: BROKEN });
    const service = await new LiveService(ns, argo, { router: 'traefik', props, requestsPerSecond: 20 }).install();
    const broken = await (await service.release({ image: CANARY })).observed();
    expectVerdict(broken, { outcome: 'rolled-back', step: 0, cause: 'breach', check: 'success-rate' });

    expectVerdict(await (await service.release({ image: FIX })).observed(), PROMOTED);
    await untilAlone(ns, FIX);
    await expectNoLostRequest(ns, { faulty: CANARY });
  },
);

// Flagger ticks as often as the pauses ask, and otherwise once a minute.
const steps = [
  { weight: 10, pause: '10s' },
  { weight: 25, pause: 'approval' },
] as const;
const waiting: Props = { steps, replicas: 2, checks: 'none' };

for (const engine of [argo, flagger]) {
  clusterTest(
    `${engine.name} traefik: a service moves from NGINX's annotations, and is released`,
    { ...REAL, fullOnly: true },
    async (ns) => {
      await new LiveService(ns, engine, { router: 'traefikNginx', props: THROUGH_TRAEFIK }).install();
      // Until Traefik has loaded the new route, which takes seconds, deleting the old one would give 404. The Ingress
      // outranks it, so only a host that the Ingress lacks can tell.
      const host = `new.${ns.host}`;
      const moved = new LiveService(ns, engine, {
        router: 'traefik',
        props: { ...THROUGH_TRAEFIK, hosts: [ns.host, host] },
      });
      await ns.apply(moved.synth().objects);
      await ns.traffic(moved.request, 10);
      await ns.traefik.untilServing({ ...moved.request, host });
      await ns.kubectl('delete', 'ingress', '--all');

      expectVerdict(await (await moved.release({ image: CANARY })).observed(), PROMOTED);
      await untilAlone(ns, CANARY);
      await expectNoLostRequest(ns);
    },
  );

  clusterTest(
    `${engine.name} traefik: a step has its weight, and survives losing its pods`,
    { ...REAL, fullOnly: true },
    async (ns) => {
      const service = await new LiveService(ns, engine, { router: 'traefik', props: waiting }).install();
      const release = await service.release({ image: CANARY });
      await release.awaitsApproval();
      await untilShare(ns, service.request, CANARY, 25);

      await ns.behave({ [CANARY]: { neverReady: true } });
      await ns.traefik.sendUntil(service.request, ({ served }) => served[STABLE] === 20);
      await ns.behave({ [CANARY]: {} });
      await untilShare(ns, service.request, CANARY, 25);
      await expectNoLostRequest(ns);
    },
  );
}

// The tests above would pass just as well if pods never really stopped.
clusterTest(
  'argo traefik mutation: without the drain, pods that go take requests with them',
  { ...REAL, fullOnly: true },
  async (ns) => {
    const props = { ...waiting, shutdown: { drain: '0s' } };
    await new LiveService(ns, argo, { router: 'traefik', props }).install();
    // Traefik can be quick enough for one pod, so one after another goes.
    await eventually(
      async () => {
        await ns.waitForSplit((now) => now.readyPods[STABLE] === 2);
        await ns.kubectl('delete', 'pod', (await ns.list('pods'))[0].metadata.name);
        return (await ns.traefik.replies()).filter(hasFailed).length;
      },
      (lost) => lost > 0,
    );
  },
);
