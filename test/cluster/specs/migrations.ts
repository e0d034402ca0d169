import { ArgoRollouts, BlueGreenService, RollingService } from 'cdk-progressive-delivery';
import { clusterTest, eventually, outages, sleep, type TestNamespace } from '../harness';
import { argo } from '../release/argo';
import { CONTROLLERS, notificationsFrom, quickService } from '../release/surroundings';

/** Longer than a waiting Job sleeps between two looks. */
const A_LOOK = 13;

const version = (n: number, expand = 'sleep 4') => ({
  image: `shop:${n}`,
  migrations: {
    before: { command: ['sh', '-c', `echo expand ${n}; ${expand}`] },
    after: { command: ['echo', `contract ${n}`] },
  },
});

async function migrationsRun(ns: TestNamespace) {
  const runs = (await ns.containerRuns()).filter(({ container }) => container === 'migrate');
  return runs.map((run) => ({ ...run, name: run.output.trim() }));
}

const namesRun = async (ns: TestNamespace) => (await migrationsRun(ns)).map(({ name }) => name);

async function ran(ns: TestNamespace, wanted: string) {
  const find = async () => (await migrationsRun(ns)).find(({ name }) => name === wanted);
  return (await eventually(find, Boolean))!;
}

/** Expand ends before the first pod of version 2 is up, and contract starts after the last of version 1 is gone. */
async function expectOrder(ns: TestNamespace) {
  const [expand, contract] = [await ran(ns, 'expand 2'), await ran(ns, 'contract 2')];
  const timeline = await ns.timeline();
  expect(timeline.find(({ readyPods }) => readyPods['shop:2'])!.unixMs).toBeGreaterThan(expand.endedUnixMs);
  expect(timeline.find(({ readyPods }) => !readyPods['shop:1'])!.unixMs).toBeLessThan(contract.startedUnixMs);
  expect(outages(timeline)).toEqual([]);
}

for (const engine of CONTROLLERS) {
  clusterTest(`${engine.name} migrations: expand, then the release, then contract`, {}, async (ns) => {
    const shop = quickService(ns, engine);
    await shop.install();
    await ns.traffic({ via: 'istio', host: ns.host }, 0);
    expect(await (await shop.release(version(2))).verdict()).toMatchObject({ outcome: 'promoted' });
    await expectOrder(ns);
    expect(await namesRun(ns)).toEqual(['expand 2', 'contract 2']);
  });

  clusterTest(
    `${engine.name} migrations: no contract after a rollback, nor after the revert`,
    { fullOnly: true },
    async (ns) => {
      const shop = quickService(ns, engine);
      await shop.install(version(1, 'true'));
      await ran(ns, 'contract 1');
      await shop.closeGate();
      expect(await (await shop.release(version(2))).verdict()).toMatchObject({ outcome: 'rolled-back' });
      await ns.apply(shop.synth(version(1, 'true')).objects);
      await sleep(A_LOOK);
      expect(await namesRun(ns)).toEqual(['expand 1', 'contract 1', 'expand 2']);
    },
  );

  clusterTest(
    `${engine.name} migrations: a failed expand starts no pod, and rolls back`,
    { fullOnly: engine.name !== 'argo' },
    async (ns) => {
      const shop = quickService(ns, engine, () => ({
        progressDeadline: '25s',
        notifications: [{ webhook: `${ns.webhookAddress}/rollbacks`, events: ['rolled-back'] }],
        acknowledge: ['migration-outlasts-deadline', 'rollback-not-notified'],
      }));
      await shop.install();
      await ns.traffic({ via: 'istio', host: ns.host }, 0);
      const run = await shop.release(version(2, 'exit 1'));
      expect(await run.verdict()).toMatchObject({ outcome: 'rolled-back', cause: 'not-ready' });
      expect((await ns.timeline()).filter(({ readyPods, unserved }) => readyPods['shop:2'] || unserved)).toEqual([]);
      expect(await namesRun(ns)).toEqual(['expand 2']);
      // Flagger says nothing here, which is why synthesis warns.
      await sleep(3);
      const told = (await notificationsFrom(engine, ns)).filter(({ path }) => path === '/rollbacks');
      expect(told).toHaveLength(engine === argo ? 1 : 0);
    },
  );
}

clusterTest('argo migrations: a canary that has all the pods is not yet promoted', { fullOnly: true }, async (ns) => {
  const shop = quickService(ns, argo, () => ({
    platform: new ArgoRollouts(),
    hosts: [],
    steps: [{ weight: 100, pause: 'approval' }],
  }));
  await shop.install();
  const run = await shop.release(version(2, 'true'));
  await run.awaitsApproval();
  await sleep(A_LOOK);
  const serving = (await ns.list('pods')).filter(({ metadata }) => metadata.labels.app === 'shop');
  expect(serving.map(({ spec }) => spec.containers[0].image)).toEqual(['shop:2', 'shop:2']);
  expect(await namesRun(ns)).toEqual(['expand 2']);
  await run.approve();
  await ran(ns, 'contract 2');
});

for (const Service of [RollingService, BlueGreenService]) {
  clusterTest(
    `migrations: ${Service.name} keeps the order, and its pods start after the Jobs are pruned`,
    { fullOnly: true },
    async (ns) => {
      const props = { platform: new ArgoRollouts(), port: 8080, checks: 'none', shutdown: { drain: '0s' } } as const;
      const apply = (edit: object) =>
        ns.apply(ns.synth((chart) => new Service(chart, 'shop', { image: 'shop:1', ...props, ...edit })));
      const servedBy = (image: string, pods: number) =>
        ns.waitForSplit(({ served, readyPods }) => served[image] === 100 && readyPods[image] === pods);
      const quick = Service === BlueGreenService ? { keepWarm: '5s' } : {};
      await apply(quick);
      await (Service === RollingService
        ? ns.waitFor('deployments', 'shop', ({ status }) => status.readyReplicas === 2)
        : argo.installed(ns, 'shop'));
      await ns.traffic({ via: 'service', host: 'shop' }, 0);
      await apply({ ...quick, ...version(2) });
      await expectOrder(ns);

      await ns.kubectl('delete', 'jobs', '--all');
      const rest = ns.synth((chart) => new Service(chart, 'shop', { ...props, ...quick, ...version(2), replicas: 3 }));
      await ns.apply(rest.filter(({ kind }) => kind !== 'Job'));
      await servedBy('shop:2', 3);
    },
  );
}
