// Neither Argo CD nor Flux runs here. These apply their rules to what the real controller makes of the objects.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import type { Chart } from 'cdk8s';
import { IgnoreRules } from 'cdk-progressive-delivery';
import { parse } from 'yaml';
import { command } from '../command/run';
import { clusterTest, type KubeObject, run } from '../harness';
import { argo } from '../release/argo';
import { quickService } from '../release/surroundings';

async function without(expressions: readonly string[], object: KubeObject): Promise<KubeObject> {
  const program = [...expressions.map((expression) => `del(${expression})`), '.spec | {selector, hosts, http}'];
  return JSON.parse(await run('jq', [program.join(' | ')], JSON.stringify(object)));
}

const asJq = (pointer: string) =>
  pointer.replace(/\/([^/]+)/g, (_, key) => (/^\d+$/.test(key) ? `[${key}]` : `."${key}"`));

for (const [what, first] of [
  ['weights', []],
  ['weights and added routes', [{ audience: { header: 'x-staff', value: 'yes' }, pause: '1s' }]],
] as const) {
  clusterTest(
    `gitops: the ignore rules hide live ${what}, and no edit in Git`,
    { fullOnly: what === 'weights' },
    async (ns) => {
      let chart!: Chart;
      const shop = quickService(ns, argo, (declared) => {
        chart = declared;
        return { steps: [...first, { weight: 30, pause: 'approval' }], checks: 'none' };
      });
      await shop.install();
      await (await shop.release({ image: 'shop:2' })).awaitsApproval();

      const edited = shop.synth({ image: 'shop:2', port: 9090 }).objects;
      const inGit = shop.synth({ image: 'shop:2' }).objects;
      const argoCd = IgnoreRules.argoCd(chart);
      const flux = IgnoreRules.flux(chart, { acknowledge: ['flux-hides-route-edits'] });
      const live = [...(await ns.list('services')), ...(await ns.list('virtualservices'))];

      for (const wanted of inGit.filter(({ kind }) => ['Service', 'VirtualService'].includes(kind))) {
        const { kind, metadata } = wanted;
        const actual = live.find(
          (object) => object.metadata.name === metadata.name && 'http' in object.spec === 'http' in wanted.spec,
        )!;
        const ofArgoCd = argoCd.find((rule) => rule.kind === kind && rule.name === metadata.name)!.jqPathExpressions;
        const ofFlux = flux
          .find(({ target }) => target.kind === kind && new RegExp(`^${target.name}$`).test(metadata.name))!
          .paths.map(asJq);

        expect(await without([], actual)).not.toEqual(await without([], wanted));
        for (const rules of [ofArgoCd, ofFlux])
          expect(await without(rules, actual)).toEqual(await without(rules, wanted));
        if (kind === 'Service') continue;
        const edit = edited.find((object) => object.kind === kind)!;
        for (const rules of first.length > 0 ? [ofArgoCd] : [ofArgoCd, ofFlux]) {
          expect(await without(rules, actual)).not.toEqual(await without(rules, edit));
        }
      }
    },
  );
}

clusterTest(
  "gitops: the example workflow's last step passes on promotion, and fails on a rollback",
  { fullOnly: true },
  async (ns) => {
    const workflow = parse(readFileSync(join(__dirname, '../../../examples/github-actions/release.yml'), 'utf8'));
    const line = workflow.jobs.release.steps.at(-1).run.replace('npx progressive-delivery ', '');
    const verdict = async () => (await command(`${line} shop --no-app --namespace ${ns.name}`)).code;

    const shop = quickService(ns, argo);
    await shop.install();
    await ns.apply(shop.synth({ image: 'shop:2' }).objects);
    expect(await verdict()).toBe(0);
    expect((await ns.send({ via: 'istio', host: ns.host })).served).toEqual({ 'shop:2': 100 });

    await shop.closeGate();
    await ns.apply(shop.synth({ image: 'shop:3' }).objects);
    expect(await verdict()).toBe(4);
  },
);
