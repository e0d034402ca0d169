import { FeatureFlags, type FlagOptions } from 'cdk-progressive-delivery';
import { load } from '../../support/flags';
import { clusterTest, eventually, sleep, type TestNamespace } from '../harness';
import { CONTROLLERS, quickService } from '../release/surroundings';

/** What an app in each pod would get for the flag, by the pod's image: its own ConfigMap, and its own track file. */
async function answersByImage(ns: TestNamespace): Promise<Record<string, unknown[]>> {
  const answers: Record<string, unknown[]> = {};
  for (const { metadata, spec } of await ns.list('pods')) {
    const source = (kind: string) => spec.volumes.find((volume: object) => kind in volume)[kind];
    const { data } = await ns.get('configmaps', source('configMap').name);
    const [, label] = /'(.*)'/.exec(source('downwardAPI').items[0].fieldRef.fieldPath)!;
    const answer = load(data['flags.json'])('checkout', {
      targetingKey: 'alice',
      releaseTrack: metadata.labels[label!],
    });
    const { image } = spec.containers[0];
    answers[image] = [...new Set([...(answers[image] ?? []), answer])];
  }
  return answers;
}

for (const engine of CONTROLLERS) {
  clusterTest(
    `${engine.name} flags: a change starts no release, and canaryOnly ends at promotion`,
    { fullOnly: engine.name !== 'argo' },
    async (ns) => {
      let checkout: FlagOptions = { share: '0%' };
      const shop = quickService(ns, engine, (chart, platform) => ({
        flags: new FeatureFlags(chart, 'flags', { platform, flags: { checkout } }),
        steps: [
          { weight: 20, pause: '10s' },
          { weight: 50, pause: 'approval' },
        ],
      }));
      const podNames = async () => (await ns.list('pods')).map(({ metadata }) => metadata.name);
      await shop.install();
      const pods = await eventually(podNames, ({ length }) => length === 2);
      expect(await answersByImage(ns)).toEqual({ 'shop:1': [false] });

      checkout = { share: '100%' };
      await ns.apply(shop.synth().objects);
      // Flagger looks for changes once in each interval.
      const [canary] = await ns.list('canaries');
      await sleep(canary ? 2 * parseInt(canary.spec.analysis.interval) : 5);
      expect(await podNames()).toEqual(pods);
      expect(await answersByImage(ns)).toEqual({ 'shop:1': [true] });

      checkout = { share: '100%', canaryOnly: true };
      const run = await shop.release({ image: 'shop:2' });
      await run.awaitsApproval();
      expect(await answersByImage(ns)).toEqual({ 'shop:1': [false], 'shop:2': [true] });
      await run.approve();
      expect(await run.verdict()).toMatchObject({ outcome: 'promoted' });
      await eventually(
        () => answersByImage(ns),
        (answers) => String(answers['shop:2']) === 'false',
        { seconds: 30 },
      );
    },
  );
}
