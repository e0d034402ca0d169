// Other tests apply with a patch of the suite's own. These use the real tools, in the middle of a release.
import { JsonPatch } from 'cdk8s';
import { BlueGreenService, CanaryService, Check, ShadowMirror } from 'cdk-progressive-delivery';
import { clusterTest, eventually, outages, peakShare, type TestNamespace } from '../harness';
import { LiveService } from '../release';
import { type Applier, type Define, flux, helm, kubectl, ourCommand } from '../release/appliers';
import { argo } from '../release/argo';
import { flagger } from '../release/flagger';

const STAFF = { 'x-staff': 'yes' };
const HOLD = { weight: 30, pause: 'approval' };
const canary = (engine, router, steps, staffShare = 30) => ({
  engine,
  router,
  props: { steps },
  shares: [30, staffShare],
});
const withAudience = [{ audience: { header: 'x-staff', value: 'yes' }, pause: '1s' }, HOLD];

/** Each waits for an approval, with these shares of the users and of the staff on the new version. */
const RELEASES = {
  'Argo, weights on Istio': canary(argo, 'istio', [HOLD]),
  'Argo, an audience on Istio': canary(argo, 'istio', withAudience, 100),
  'Argo, an audience on an ALB': canary(argo, 'alb', withAudience, 100),
  'Argo, blue-green': { engine: argo, router: 'istio', props: { promotion: 'approval' }, shares: [0, 0] },
  // Flagger ticks as often as the pauses ask.
  Flagger: canary(flagger, 'nginx', [{ weight: 10, pause: '10s' }, HOLD]),
};

type ReleaseName = keyof typeof RELEASES;

/** The service `shop`, applied by one tool, with the users and the staff calling it. */
function shopOn(ns: TestNamespace, name: ReleaseName, tool: Applier) {
  const { engine, router, props } = RELEASES[name];
  const setting: any = { router };
  let service;
  const declare =
    (image: string, { isEdited = false, more = {} } = {}): Define =>
    (chart) => {
      const all: any = {
        platform: engine.platform(setting, ns),
        image,
        port: 8080,
        replicas: 2,
        shutdown: { drain: '0s' },
        hosts: isEdited ? [ns.host, `new.${ns.host}`] : [ns.host],
        checks: [Check.webhook({ url: `${ns.webhookAddress}/gate` })],
        ...props,
        ...more,
      };
      service = new ('steps' in all ? CanaryService : BlueGreenService)(chart, 'shop', all);
      for (const object of isEdited ? service.resources.objects : []) {
        if (object.kind === 'Service') object.addJsonPatch(JsonPatch.add('/spec/sessionAffinity', 'ClientIP'));
      }
      return service;
    };
  return {
    declare,
    async install() {
      await tool.apply(ns, declare('shop:1'));
      await engine.installed(ns, 'shop');
      await ns.traffic({ via: setting.router, host: ns.host }, 0);
      await ns.traffic({ via: setting.router, host: ns.host, headers: STAFF }, 0, 'staff');
    },
    async releaseUntilApproval(define: Define) {
      const run = await engine.follow(ns, service.release);
      await tool.apply(ns, define);
      await run.awaitsApproval();
      return run;
    },
    /** Gives a function that tells every share that a version has had since, among the users and among the staff. */
    async watch(version: string) {
      const timelines = () => Promise.all(['users', 'staff'].map((stream) => ns.timeline(stream)));
      for (const [index, stream] of ['users', 'staff'].entries()) {
        await ns.waitForSplit(({ served }) => (served[version] ?? 0) === RELEASES[name].shares[index], { stream });
      }
      const before = await timelines();
      return async () =>
        (await timelines()).map((moments, index) => [
          ...new Set(moments.slice(before[index].length - 1).map(({ served }) => served[version] ?? 0)),
        ]);
    },
  };
}

const TOOLS: [string, Applier, ReleaseName[]][] = [
  ['kubectl', kubectl(), ['Argo, blue-green', 'Flagger']],
  ['kubectl --server-side', kubectl('--server-side'), ['Flagger']],
  ['our command', ourCommand(), ['Argo, an audience on Istio']],
  [
    'our command --server-side',
    ourCommand('--server-side'),
    ['Argo, an audience on Istio', 'Argo, an audience on an ALB', 'Argo, blue-green'],
  ],
  ['Helm', helm(), ['Argo, an audience on Istio', 'Argo, blue-green', 'Flagger']],
  ['Flux', flux(), ['Argo, weights on Istio', 'Argo, an audience on Istio', 'Argo, blue-green', 'Flagger']],
];

for (const [toolName, tool, releases] of TOOLS) {
  for (const name of releases) {
    clusterTest(
      `apply: ${toolName} installs, releases, edits and rolls back, and moves no traffic (${name})`,
      { fullOnly: name !== releases[0] },
      async (ns) => {
        const shop = shopOn(ns, name, tool);
        const edited = (image: string) => shop.declare(image, { isEdited: true });
        await shop.install();
        const run = await shop.releaseUntilApproval(shop.declare('shop:2'));

        const sharesSince = await shop.watch('shop:2');
        await tool.apply(ns, shop.declare('shop:2'));
        await tool.apply(ns, edited('shop:2'));
        await ns.traffic({ via: RELEASES[name].router, host: `new.${ns.host}` }, 0, 'new host');
        await ns.waitForSplit(({ unserved }) => unserved === 0, { stream: 'new host' });
        // Flagger writes the Services itself.
        if (name !== 'Flagger') expect((await ns.get('services', 'shop')).spec.sessionAffinity).toBe('ClientIP');
        await run.awaitsApproval();
        expect(await sharesSince()).toEqual(RELEASES[name].shares.map((share) => [share]));

        await run.approve();
        expect((await run.verdict()).outcome).toBe('promoted');
        await ns.waitForSplit(({ served }) => served['shop:2'] === 100);

        await shop.releaseUntilApproval(edited('shop:3'));
        await shop.watch('shop:3');
        await (tool.rollBack?.(ns) ?? tool.apply(ns, edited('shop:2')));
        for (const stream of ['users', 'staff'])
          await ns.waitForSplit(({ served }) => served['shop:2'] === 100, { stream });
        expect(peakShare(await ns.timeline(), 'shop:3')).toBe(RELEASES[name].shares[0]);
        expect(outages(await ns.timeline())).toEqual([]);
      },
    );
  }
}

// What the manual's commands and the ignore rules are for.
for (const [what, tool] of [
  ['a plain kubectl apply', kubectl()],
  ['Flux without the ignore rules', flux(() => {})],
] as const) {
  clusterTest(`apply: ${what} takes a canary's traffic away`, {}, async (ns) => {
    const shop = shopOn(ns, 'Argo, weights on Istio', tool);
    await shop.install();
    await shop.releaseUntilApproval(shop.declare('shop:2'));
    const sharesSince = await shop.watch('shop:2');
    await tool.apply(ns, shop.declare('shop:2'));
    await eventually(sharesSince, ([users]) => users.length > 1);
  });
}

for (const [what, tool] of [
  ['a plain kubectl apply --server-side', kubectl('--server-side')],
  ["Helm without the manual's flag", helm((word) => !word.startsWith('--server-side'))],
] as const) {
  clusterTest(
    `apply: ${what} conflicts with Argo Rollouts, and the manual's command takes over`,
    { fullOnly: true },
    async (ns) => {
      const shop = shopOn(ns, 'Argo, blue-green', tool);
      await shop.install();
      await expect(tool.apply(ns, shop.declare('shop:1'))).rejects.toThrow(/conflict[^]*\.spec\.selector/);

      const mended = shopOn(ns, 'Argo, blue-green', tool.rollBack ? helm() : ourCommand('--server-side'));
      ns.synth(mended.declare('shop:1'));
      await mended.releaseUntilApproval(mended.declare('shop:2'));
      expect(peakShare(await ns.timeline(), 'shop:2')).toBe(0);
    },
  );
}

clusterTest(
  'apply: a team can move between the client and the server side in the middle of a release',
  { fullOnly: true },
  async (ns) => {
    const shop = shopOn(ns, 'Argo, blue-green', kubectl());
    await shop.install();
    const run = await shop.releaseUntilApproval(shop.declare('shop:2'));
    for (const tool of [ourCommand('--server-side'), kubectl()]) await tool.apply(ns, shop.declare('shop:2'));
    await run.awaitsApproval();
    expect(peakShare(await ns.timeline(), 'shop:2')).toBe(0);
  },
);

clusterTest(
  'apply: Flux takes an edit that shifts the routes before its new rules, and not after them',
  { fullOnly: true },
  async (ns) => {
    const shop = shopOn(ns, 'Argo, weights on Istio', flux());
    await shop.install();
    const withShadow: Define = (chart) => {
      const source: any = shop.declare('shop:1')(chart);
      new ShadowMirror(chart, 'next', { source, target: { image: 'shop:next' }, compare: false });
    };
    // Flux copies a live weight for each pointer, and null where there is none yet.
    await expect(flux().apply(ns, withShadow)).rejects.toThrow('weight: Invalid value: "null"');

    for (const tool of [flux(shop.declare('shop:1')), flux()]) await tool.apply(ns, withShadow);
    await ns.waitForSplit(({ mirrored }) => mirrored['shop:next'] === 100);
    expect(outages(await ns.timeline())).toEqual([]);
  },
);

for (const [toolName, tool] of [
  ['Flux', flux()],
  ['our command', ourCommand()],
] as const) {
  clusterTest(`apply: ${toolName} leaves the weights of a TraefikService alone`, { fullOnly: true }, async (ns) => {
    const shop = shopOn(ns, 'Argo, weights on Istio', tool);
    const declare = (image: string, more = {}) =>
      shop.declare(image, { more: { platform: argo.platform({ router: 'traefik' } as any, ns), ...more } });
    await tool.apply(ns, declare('shop:1'));
    await argo.installed(ns, 'shop');
    await shop.releaseUntilApproval(declare('shop:2'));
    await tool.apply(ns, declare('shop:2', { stickySessions: '1h' }));
    const { spec, metadata } = await ns.get('traefikservices', 'shop');
    expect(spec.weighted).toMatchObject({
      services: [{ weight: 70 }, { weight: 30 }],
      sticky: { cookie: { maxAge: 3600 } },
    });
    // Written by the install, the step and the edit, and not once more to restore the weights.
    expect(metadata.generation).toBe(3);
  });
}

// Flagger rewrites a Canary to add its finalizer, and comes to own every list that it words differently.
const staffFirst = [{ audience: { header: 'x-staff', value: 'yes' }, pause: 'approval' }];
for (const [router, props] of [
  ['istio', { steps: staffFirst, paths: ['/api'] }],
  ['istio', { steps: [HOLD], stickySessions: '1h' }],
  ['gatewayApi', { steps: [{ audience: { cookie: 'beta' }, pause: '1m' }], paths: ['/api'] }],
  ['gatewayApi', { steps: [HOLD], stickySessions: '1h' }],
  ['linkerd', { steps: [HOLD] }],
  ['nginx', { steps: staffFirst, notifications: [{ webhook: 'https://example.com/events' }] }],
  ['traefik', { steps: [HOLD] }],
] as const) {
  clusterTest(
    `apply: Flagger takes no field from a server-side apply (${router}, ${Object.keys(props)})`,
    { fullOnly: router !== 'nginx' },
    async (ns) => {
      const checks = [Check.errorRate({ max: '1%' }), Check.http({ path: '/' }), Check.cpu({ max: '90%' })];
      const { objects } = new LiveService(ns, flagger, { router, props: { ...props, checks } as any }).synth();
      const canaries = objects.filter(({ kind }) => kind === 'Canary');
      await ns.kubectlApply(canaries, '--server-side');
      await ns.waitFor('canaries', 'shop', ({ metadata }) => metadata.finalizers);
      expect(await ns.kubectlApply(canaries, '--server-side')).toContain('serverside-applied');
    },
  );
}
