// released/0.1.0.json is what that version (cb4c31a) wrote for these declarations, in the namespace `the-namespace`.
import { clusterTest, outages, passingAndFailing, sleep } from '../harness';
import { expectVerdict, LiveService, namespaceFor } from '../release';
import { argo } from '../release/argo';
import { flagger } from '../release/flagger';
import { sicken } from '../release/sickness';
import released from '../released/0.1.0.json';
import { BROKEN, CANARY, FEW_ERRORS, STABLE, TWO_STEPS } from '../scenarios';

for (const [name, objects] of Object.entries(released)) {
  const [controller, router, strategy] = name.split(' ');
  const course = strategy === 'canary' ? { steps: TWO_STEPS } : { bakeTime: '20s' };
  const setting = { router, props: { ...course, checks: [FEW_ERRORS], acknowledge: ['slow-way-back'] } };
  const engine = controller === 'argo' ? argo : flagger;

  clusterTest(
    `${controller} ${router}: upgrade: a live ${strategy} of 0.1.0 keeps its pods, and gains a rollback that works`,
    { ...namespaceFor(setting), fullOnly: router !== 'istio', covers: passingAndFailing('upgrades are quiet') },
    async (ns) => {
      const asReleased = () => JSON.parse(JSON.stringify(objects).replaceAll('the-namespace', ns.name));
      await new LiveService(ns, engine, setting, asReleased).install();
      await ns.waitForSplit((now) => now.readyPods[STABLE] === 4);
      const standing = async () => ({
        pods: (await ns.list('pods')).map(({ metadata }) => metadata.name),
        services: (await ns.list('services')).map(({ metadata, spec }) => [metadata.name, spec.ports, spec.selector]),
      });
      const before = await standing();

      const service = new LiveService(ns, engine, setting);
      await ns.apply(service.synth().objects);
      await ns.traffic(service.request, 400);
      await sleep(25);
      expect(await standing()).toEqual(before);
      await engine.installed(ns, 'shop');

      await ns.behave({ [CANARY]: BROKEN });
      if (router !== 'none') await sicken(ns, STABLE, 1, 4);
      const observed = await (await service.release({ image: CANARY })).observed();
      expectVerdict(observed, {
        outcome: 'rolled-back',
        step: strategy === 'canary' ? 0 : undefined,
        cause: 'breach',
        check: 'error-rate',
      });
      expect(outages(await ns.timeline())).toEqual([]);
    },
  );
}
