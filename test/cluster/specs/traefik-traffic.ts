// The other ways of moving traffic, through the real Traefik: audiences, cookies, TLS, gRPC, a switch, a mirror.
import { CanaryService, Check, PlainKubernetes, RollingService, Router, ShadowMirror } from 'cdk-progressive-delivery';
import { clusterTest, failing, GATEWAY, passingAndFailing, tallyOf, TLS_SECRET, type TestNamespace } from '../harness';
import { settled } from '../plain/support';
import { expectNoLostRequest, expectVerdict, LiveService, untilAlone, untilShare } from '../release';
import { argo } from '../release/argo';
import { flagger } from '../release/flagger';
import {
  CANARY,
  platformOptions,
  PORT,
  PROMOTED,
  REAL_ROUTERS,
  SERVICE,
  serviceProps,
  STABLE,
  userRequest,
  type Setting,
} from '../scenarios';

const REAL = { traefik: true };
const audience = { header: 'x-ring', value: 'staff' };
const staff = { 'x-ring': 'staff' };
const common = { replicas: 2, checks: 'none', acknowledge: ['cookie-needs-regex', 'sticky-share-grows'] } as const;

/** A check that always passes. Without its interval, Flagger would tick once a minute. */
const briskly = (ns: TestNamespace) => [Check.webhook({ url: ns.webhookAddress, interval: '10s' })];

/** Installs a canary with no controller. `moveTo` is an edit in Git; without a step, it is the last of a release. */
async function plainCanary(ns: TestNamespace, setting: Setting) {
  const props = { ...serviceProps(setting, ns), platform: new PlainKubernetes(platformOptions(setting, ns)) };
  const apply = async (changes: object) => {
    await ns.apply(ns.synth((chart) => new CanaryService(chart, SERVICE, { ...props, ...changes })));
    await settled(ns);
  };
  const request = userRequest(setting, ns);
  await apply({});
  await ns.traefik.untilServing(request);
  await ns.traffic(request, 10);
  const moveTo = (step?: number | 'promoted') =>
    apply({ image: CANARY, position: step === undefined ? undefined : { stable: STABLE, step } });
  return { request, moveTo };
}

for (const router of REAL_ROUTERS) {
  clusterTest(
    `plain ${router}: audiences and weights hold over TLS, there and back`,
    { ...REAL, covers: passingAndFailing(`plain on ${router}`) },
    async (ns) => {
      // A Gateway's listener has the certificate.
      const tls = router === 'traefikGateway' ? undefined : { secret: TLS_SECRET };
      const steps = [{ audience }, { audience: { cookie: 'beta' } }, { weight: 25 }];
      const { request, moveTo } = await plainCanary(ns, {
        router,
        props: { ...common, steps, tls },
        request: { tls: true },
      });
      const expectShare = (headers: Record<string, string>, percent: number) =>
        untilShare(ns, { ...request, headers }, CANARY, percent);

      await moveTo(2);
      await expectShare(staff, 100);
      await expectShare({ cookie: 'a=b; beta=always' }, 100);
      await expectShare({ cookie: 'notbeta=always', 'x-ring': 'staff2' }, 0);
      await moveTo(3);
      await expectShare({}, 25);
      await moveTo(0);
      await expectShare(staff, 0);

      await untilAlone(ns, STABLE);
      await expectNoLostRequest(ns);
    },
  );

  clusterTest(`plain ${router}: gRPC calls are split, and promoted`, { ...REAL, fullOnly: true }, async (ns) => {
    const props = { ...common, steps: [{ weight: 25 }], protocol: 'grpc' } as const;
    const request = { path: '/Shop/List' };
    const shop = await plainCanary(ns, { router, props, request });
    await shop.moveTo(1);
    await untilShare(ns, shop.request, CANARY, 25);
    await shop.moveTo('promoted');
    await untilShare(ns, shop.request, CANARY, 100);
    await shop.moveTo();

    await untilAlone(ns, CANARY);
    // Before 3.7.5 the NGINX provider calls a pod until it stops, and cannot repeat a gRPC call that meets that moment.
    const podsThatStop = common.replicas + 1;
    await expectNoLostRequest(ns, { excused: router === 'traefikNginx' ? podsThatStop : 0 });
    expect((await ns.traefik.replies()).at(-1)).toMatchObject({ version: CANARY, grpcStatus: '0' });
  });
}

for (const [engine, router] of [
  [argo, 'traefik'],
  [argo, 'traefikNginx'],
  [flagger, 'traefikGateway'],
  [flagger, 'traefikNginx'],
] as const) {
  clusterTest(
    `${engine.name} ${router}: an audience alone is served, and loses no request`,
    { ...REAL, fullOnly: true },
    async (ns) => {
      const props = { ...common, steps: [{ audience, pause: 'approval' }], checks: briskly(ns) } as const;
      const service = await new LiveService(ns, engine, { router, props }).install();
      const member = { ...service.request, headers: staff };
      await ns.traffic(member, 10, 'audience');
      const release = await service.release({ image: CANARY });

      await release.awaitsApproval();
      await untilShare(ns, member, CANARY, 100);
      expect(Object.keys(tallyOf(await ns.traefik.replies()).served)).toEqual([STABLE]);
      await release.approve();
      expectVerdict(await release.observed(), PROMOTED);

      await untilAlone(ns, CANARY);
      for (const stream of ['users', 'audience']) await expectNoLostRequest(ns, { stream });
    },
  );

  // Flagger has no sticky split on NGINX's annotations.
  if (engine === flagger && router === 'traefikNginx') continue;

  clusterTest(
    `${engine.name} ${router}: a cookie keeps a client on its version until a rollback`,
    { ...REAL, fullOnly: true },
    async (ns) => {
      const steps = [
        { weight: 25, pause: '10s' },
        { weight: 50, pause: 'approval' },
      ] as const;
      const props = { ...common, steps, stickySessions: '1h' };
      const service = await new LiveService(ns, engine, { router, props }).install();
      const release = await service.release({ image: CANARY });
      await release.awaitsApproval();
      await untilShare(ns, service.request, CANARY, 50);

      const firstVisits = await ns.traefik.send(service.request);
      const returning = (version: string) => {
        const { cookies = [] } = firstVisits.find((reply) => reply.version === version)!;
        return { ...service.request, headers: { cookie: cookies.join('; ') } };
      };
      for (const version of [STABLE, CANARY]) {
        expect(tallyOf(await ns.traefik.send(returning(version))).served).toEqual({ [version]: 20 });
      }

      await ns.traffic(returning(CANARY), 10, 'pinned');
      await release.abort();
      await untilShare(ns, returning(CANARY), STABLE, 100);
      await untilAlone(ns, STABLE);
      for (const stream of ['users', 'pinned']) await expectNoLostRequest(ns, { stream });
    },
  );
}

for (const engine of [argo, flagger]) {
  clusterTest(
    `${engine.name} traefik: blue-green switches after a preview, and loses no request`,
    { ...REAL, fullOnly: true },
    async (ns) => {
      const host = `preview.${ns.host}`;
      const props: any = {
        ...common,
        previewHosts: [host],
        promotion: 'approval',
        checks: briskly(ns),
        bakeTime: '10s',
      };
      const service = await new LiveService(ns, engine, { router: 'traefik', props }).install();
      const release = await service.release({ image: CANARY });
      await untilShare(ns, { ...service.request, host }, CANARY, 100);
      await release.awaitsApproval();
      expect(Object.keys(tallyOf(await ns.traefik.replies()).served)).toEqual([STABLE]);

      await release.approve();
      expectVerdict(await release.observed(), PROMOTED);
      await untilAlone(ns, CANARY);
      await expectNoLostRequest(ns);
    },
  );
}

function withShadow(ns: TestNamespace, router: Router, copying: object) {
  return ns.synth((chart) => {
    const props = { platform: new PlainKubernetes({ router }), image: STABLE, port: PORT, hosts: [ns.host] };
    const source = new RollingService(chart, SERVICE, props);
    new ShadowMirror(chart, 'shadow', {
      source,
      target: { image: 'shadow:1', replicas: 1 },
      compare: false,
      ...copying,
    });
  });
}

clusterTest(
  'shadow traefik: gets its share of the reads, and production outlives it',
  { ...REAL, fullOnly: true },
  async (ns) => {
    await ns.apply(withShadow(ns, Router.traefik(), { sample: '50%' }));
    const request = { via: 'traefik', host: ns.host } as const;
    const copied = await ns.traefik.sendUntil(request, ({ mirrored }) => mirrored['shadow:1'] === 10);
    expect(copied.served).toEqual({ [STABLE]: 20 });
    expect(tallyOf(await ns.traefik.send({ ...request, method: 'POST' }))).toMatchObject({ served: { [STABLE]: 20 } });
    expect(tallyOf(await ns.traefik.send({ ...request, method: 'POST' })).mirrored).toEqual({});

    await ns.traffic(request, 10);
    await ns.behave({ 'shadow:1': { neverReady: true } });
    await ns.traefik.sendUntil(request, ({ mirrored }) => !mirrored['shadow:1']);
    await expectNoLostRequest(ns);
  },
);

// Each of these shows the harm on a router that the library was not told is Traefik, and the refusal when it is.

clusterTest(
  'shadow traefikGateway: a mirror is refused, since every read would fail',
  { ...REAL, covers: failing('exact, or said out loud') },
  async (ns) => {
    const gateway = `${ns.name}/${GATEWAY}`;
    expect(() => withShadow(ns, Router.gatewayApi({ gateway, implementation: 'traefik' }), {})).toThrow(
      'cannot mirror',
    );

    await ns.apply(withShadow(ns, Router.gatewayApi({ gateway }), { acknowledge: ['mirror-is-optional'] }));
    const request = { via: 'gatewayApi', host: ns.host } as const;
    await ns.traefik.untilServing({ ...request, method: 'POST' });
    expect(tallyOf(await ns.traefik.send(request)).statuses).toEqual({ 500: 20 });
  },
);

clusterTest(
  'shadow traefikNginx: a mirror is refused, since no copy would be sent',
  { ...REAL, fullOnly: true },
  async (ns) => {
    const copying = { methods: 'all', acknowledge: ['shadow-copies-writes', 'shadow-slows-production'] };
    expect(() => withShadow(ns, Router.nginx({ implementation: 'traefik' }), copying)).toThrow('cannot mirror');

    await ns.apply(withShadow(ns, Router.nginx(), copying));
    await settled(ns);
    const request = { via: 'nginx', host: ns.host } as const;
    await ns.traefik.untilServing(request);
    expect((await ns.send(request, 20)).mirrored).toEqual({ 'shadow:1': 20 });
    expect(tallyOf(await ns.traefik.send(request)).mirrored).toEqual({});
  },
);
