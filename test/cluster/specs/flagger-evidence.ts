import { Check } from 'cdk-progressive-delivery';
import { clusterTest, holds, outages, peakShare, sleep } from '../harness';
import { expectVerdict, LiveService, namespaceFor, scenarioTests } from '../release';
import { flagger } from '../release/flagger';
import { CANARY, FIX, PROMOTED, SERVICE, type Setting } from '../scenarios';
import { BY_EVIDENCE, DEAD, USUAL } from '../scenarios/evidence';
import { flaggerEvidenceScenarios, ON_RANDOM_TRAFFIC, stopped } from '../scenarios/flagger-evidence';

const checks = [Check.successRate({ min: '99%' })];
const oneStep = { ...ON_RANDOM_TRAFFIC, props: { steps: [{ weight: 50, pause: '10s' }], checks } };

// The pods of one release and the next have names of one pattern, and ingress-nginx reports both under one label.
for (const router of ['nginx', 'istio'] as const) {
  const setting: Setting = { ...oneStep, router, requestsPerSecond: 100, patienceSeconds: 600 };
  const name = `flagger ${router}: by evidence, a fix straight after a rollback is promoted`;
  clusterTest(name, { ...namespaceFor(setting), fullOnly: true }, async (ns) => {
    await ns.behave({ [CANARY]: { errorShare: 0.6 }, [FIX]: USUAL });
    const service = await new LiveService(ns, flagger, setting).install();
    expectVerdict(await (await service.release({ image: CANARY })).observed(), stopped('success-rate far under 99%'));
    expectVerdict(await (await service.release({ image: FIX })).observed(), PROMOTED);
    expect(outages(await ns.timeline())).toEqual([]);
  });
}

const onNginx: Setting = { ...oneStep, router: 'nginx', requestsPerSecond: 100 };

clusterTest('flagger nginx: by evidence, a fix that did not wait would be blamed', { fullOnly: true }, async (ns) => {
  const withoutWait = (objects) => {
    const { analysis } = objects.find(({ kind }) => kind === 'Canary').spec;
    analysis.webhooks = analysis.webhooks.filter(({ type }) => type !== 'confirm-rollout');
    return objects;
  };
  await ns.behave({ [CANARY]: DEAD, [FIX]: USUAL });
  const service = await new LiveService(ns, flagger, onNginx, withoutWait).install();
  for (const image of [CANARY, FIX]) {
    expectVerdict(await (await service.release({ image })).observed(), stopped('success-rate far under 99%'));
  }
});

clusterTest(
  'flagger nginx: by evidence, a failed scrape does not end the wait of a fix',
  { fullOnly: true },
  async (ns) => {
    await ns.behave({ [CANARY]: DEAD, [FIX]: USUAL });
    const service = await new LiveService(ns, flagger, onNginx).install();
    expectVerdict(await (await service.release({ image: CANARY })).observed(), stopped('success-rate far under 99%'));
    await ns.setScrapesFail(true);
    await sleep(3);
    expect(await ns.query(`nginx_ingress_controller_requests{namespace="${ns.name}"}`)).toEqual([]);
    await service.release({ image: FIX });
    await ns.waitFor('canaries', SERVICE, ({ status }) => status.phase !== 'Failed');
    await sleep(20);
    expect((await ns.get('canaries', SERVICE)).status.phase).toBe('Waiting');
  },
);

const everyHalfMinute: Setting = {
  ...oneStep,
  scrapeInterval: '30s',
  props: { ...BY_EVIDENCE, steps: [5, 25].map((weight) => ({ weight, pause: '1m' })) },
};

clusterTest(
  'flagger: by evidence, with 30 s scrapes, the first look stops a dead version',
  { ...namespaceFor(everyHalfMinute), fullOnly: true },
  async (ns) => {
    await ns.behave({ [CANARY]: DEAD });
    const service = await new LiveService(ns, flagger, everyHalfMinute).install();
    const observed = await (await service.release({ image: CANARY })).observed();
    expectVerdict(observed, stopped('success-rate far under 99%'));
    // The next look would come after two minutes.
    expect(holds(observed.timeline, CANARY).find(({ share }) => share === 5)?.seconds).toBeLessThan(110);
  },
);

scenarioTests(flagger, flaggerEvidenceScenarios);

clusterTest(
  'flagger: by evidence, a release starts only once the store answers',
  { ...namespaceFor(oneStep), fullOnly: true },
  async (ns) => {
    await ns.behave({ [CANARY]: DEAD });
    const service = await new LiveService(ns, flagger, oneStep).install();
    await ns.setStoresDown(true);
    const release = await service.release({ image: CANARY });
    await ns.waitFor('canaries', SERVICE, ({ status }) => status.phase === 'Waiting');
    expect(peakShare(await ns.timeline(), CANARY)).toBe(0);

    await ns.setStoresDown(false);
    expectVerdict(await release.observed(), stopped('success-rate far under 99%'));
  },
);

const blueGreen = {
  ...oneStep,
  props: { bakeTime: '20s', checks: [...checks, Check.load({ requestsPerSecond: 10 })] },
} as unknown as Setting;

clusterTest(
  'flagger: by evidence, blue-green switches only on proof',
  { ...namespaceFor(blueGreen), fullOnly: true },
  async (ns) => {
    await ns.behave({ [CANARY]: { errorShare: 0.05 }, [FIX]: USUAL });
    const service = await new LiveService(ns, flagger, blueGreen).install();
    const broken = await (await service.release({ image: CANARY })).observed();
    expectVerdict(broken, stopped('success-rate under 99% within 5m'));
    expect(peakShare(broken.timeline, CANARY)).toBe(0);
    expectVerdict(await (await service.release({ image: FIX })).observed(), PROMOTED);
  },
);
