// Flagger's other ways of moving traffic: a switch, an audience, a mirror, a sticky split, a mesh, a fitted schedule.
import { Check } from 'cdk-progressive-delivery';
import { clusterTest, failing, holds, outages, passing, passingAndFailing, peakShare, sleep } from '../harness';
import { expectVerdict, LiveService } from '../release';
import { flagger } from '../release/flagger';
import {
  BROKEN,
  CANARY,
  ERRORS_AT_FIRST_STEP,
  FEW_ERRORS,
  FIX,
  near,
  ONE_STEP,
  PORT,
  PROMOTED,
  STABLE,
  TWO_STEPS,
} from '../scenarios';

const ROUTERS = ['istio', 'nginx', 'gatewayApi'] as const;
const meshed = (router: string) => ({ meshed: router === 'istio' });

for (const router of [...ROUTERS, 'none'] as const) {
  const checks = [FEW_ERRORS, Check.load({ requestsPerSecond: 10 }), Check.http({ name: 'smoke', path: '/smoke' })];
  const acknowledge = ['no-switch', 'load-needs-app-metrics'];
  const props = { checks, acknowledge, bakeTime: router === 'none' ? undefined : '10s' };
  const smokes = { paths: { '/smoke': { status: 200 } } };
  const isInCore = router === 'istio' || router === 'none';

  clusterTest(
    `flagger ${router}: blue-green switches on approval, after a preview`,
    { ...meshed(router), fullOnly: !isInCore, covers: passing(`flagger on ${router}`) },
    async (ns) => {
      const previewHosts = router === 'none' ? undefined : [`preview.${ns.host}`];
      const service = await new LiveService(ns, flagger, {
        router,
        props: { ...props, previewHosts, promotion: 'approval' },
      }).install();
      const release = await service.release({ image: CANARY });
      await release.awaitsApproval();
      // Long enough for Flagger to take back an iteration, and to make it up again.
      await sleep(15);
      expect((await ns.send({ via: 'service', host: 'shop-preview', port: PORT })).served).toEqual({ [CANARY]: 100 });
      for (const host of previewHosts ?? []) {
        expect((await ns.send({ ...service.request, host })).served).toEqual({ [CANARY]: 100 });
      }
      expect(peakShare(await ns.timeline(), CANARY)).toBe(0);

      await release.approve();
      const observed = await release.observed();
      expectVerdict(observed, PROMOTED);
      expect(outages(observed.timeline)).toEqual([]);
      const shares = holds(observed.timeline, CANARY).map(({ share }) => share);
      expect(router === 'none' ? [shares[0], shares.at(-1)] : shares).toEqual([0, 100]);
    },
  );

  clusterTest(
    `flagger ${router}: blue-green never switches to a failing version`,
    { ...meshed(router), fullOnly: !isInCore, covers: failing(`flagger on ${router}`) },
    async (ns) => {
      await ns.behave({ [CANARY]: { ...BROKEN, ...smokes } });
      const service = await new LiveService(ns, flagger, { router, props }).install();
      const observed = await (await service.release({ image: CANARY })).observed();
      expectVerdict(observed, { ...ERRORS_AT_FIRST_STEP, value: near(0.3, 0.3) });
      expect(peakShare(observed.timeline, CANARY)).toBe(0);
    },
  );
}

clusterTest(
  'flagger istio: blue-green waits out its delay, and switches back on errors',
  { ...meshed('istio'), fullOnly: true },
  async (ns) => {
    // Generated load and users ask for different paths, so only users meet the errors.
    await ns.behave({ [CANARY]: { ...BROKEN, paths: { '/warm': { status: 200 } } } });
    const props = { checks: [FEW_ERRORS, Check.load({ path: '/warm' })], bakeTime: '10s', promotion: '20s' };
    const service = await new LiveService(ns, flagger, { router: 'istio', props }).install();
    const observed = await (await service.release({ image: CANARY })).observed();

    expectVerdict(observed, { ...ERRORS_AT_FIRST_STEP, step: 1 });
    expect(holds(observed.timeline, CANARY).map(({ share }) => share)).toEqual([0, 100, 0]);
    // A tick to start the pods, one to measure, and the delay.
    expect(holds(observed.timeline, CANARY)[0]?.seconds).toBeGreaterThan(35);
    expect(outages(observed.timeline)).toEqual([]);
  },
);

const AUDIENCES = {
  header: [{ header: 'X-Staff', value: 'yes' }, { 'x-staff': 'yes' }, { 'x-staff': 'no' }],
  cookie: [{ cookie: 'beta' }, { cookie: 'id=1; beta=always' }, { cookie: 'not-beta=always' }],
} as const;

for (const router of ROUTERS) {
  for (const [by, [audience, member, stranger]] of Object.entries(AUDIENCES)) {
    // One of each pair is broken, so that every router shows both endings.
    const isBroken = by === 'cookie';
    const ending = isBroken ? 'a failing version is rolled back' : 'a healthy version is promoted';
    clusterTest(
      `flagger ${router}: an audience by ${by} alone is served, and ${ending}`,
      { ...meshed(router), fullOnly: router !== (isBroken ? 'nginx' : 'istio') },
      async (ns) => {
        await ns.behave({ [CANARY]: isBroken ? BROKEN : {} });
        const steps = [{ audience, pause: '20s' }];
        const props = { steps, checks: [FEW_ERRORS], paths: ['/cart'], acknowledge: ['cookie-needs-regex'] };
        const request = { path: '/cart/items', headers: stranger };
        const service = await new LiveService(ns, flagger, { router, props, request }).install();
        await ns.traffic({ ...service.request, headers: member }, 100, 'audience');

        const release = await service.release({ image: CANARY });
        await ns.waitForSplit((now) => now.served[CANARY] === 100, { stream: 'audience' });
        expect((await ns.send(service.request)).served).toEqual({ [STABLE]: 100 });
        expect((await ns.send({ ...service.request, headers: member, path: '/cartoon' })).served).toEqual({});

        const observed = await release.observed();
        expectVerdict(observed, isBroken ? ERRORS_AT_FIRST_STEP : PROMOTED);
        expect(peakShare(observed.timeline, CANARY)).toBe(isBroken ? 0 : 100);
        const members = await ns.timeline('audience');
        expect(members.at(-1)?.served).toEqual({ [isBroken ? STABLE : CANARY]: 100 });
        expect(outages([...observed.timeline, ...members])).toEqual([]);
      },
    );
  }
}

for (const [after, weights] of Object.entries({ 'a weight': ONE_STEP, promotion: [] })) {
  clusterTest(
    `flagger istio: a mirror before ${after} stops a failing version unseen`,
    { ...meshed('istio'), fullOnly: weights.length === 0 },
    async (ns) => {
      await ns.behave({ [CANARY]: BROKEN });
      const steps = [{ mirror: { sample: '40%', methods: 'all' }, pause: '10s' }, ...weights];
      const service = await new LiveService(ns, flagger, {
        router: 'istio',
        props: { steps, checks: [FEW_ERRORS] },
      }).install();

      const broken = await (await service.release({ image: CANARY })).observed();
      expectVerdict(broken, ERRORS_AT_FIRST_STEP);
      expect(holds(broken.timeline, CANARY, 'mirrored').map(({ share }) => share)).toEqual([0, 40, 0]);
      expect(peakShare(broken.timeline, CANARY)).toBe(0);

      const fixed = await (await service.release({ image: FIX })).observed();
      expectVerdict(fixed, PROMOTED);
      expect(holds(fixed.timeline, FIX, 'mirrored').map(({ share }) => share)).toEqual([0, 40, 0]);
      expect(holds(fixed.timeline, FIX)[1]?.share).toBe(weights[0]?.weight ?? 100);
    },
  );
}

for (const router of ['istio', 'gatewayApi'] as const) {
  clusterTest(
    `flagger ${router}: a cookie keeps a client on its version until a rollback`,
    { ...meshed(router), fullOnly: router !== 'gatewayApi' },
    async (ns) => {
      const steps = [...ONE_STEP, { weight: 50, pause: 'approval' }];
      const props = { steps, checks: [FEW_ERRORS], stickySessions: '1h', acknowledge: ['sticky-share-grows'] };
      const service = await new LiveService(ns, flagger, { router, props }).install();
      const release = await service.release({ image: CANARY });
      await release.awaitsApproval();

      const route = JSON.stringify(await ns.get(router === 'istio' ? 'virtualservices' : 'httproutes', 'shop'));
      const [canaryCookie] = /shop-canary=\w+(?=; Max-Age=3600)/.exec(route) ?? [];
      const [primaryCookie] = /shop-primary=\w+(?=; Max-Age=10\b)/.exec(route) ?? [];
      const servedWith = async (cookie = '') => (await ns.send({ ...service.request, headers: { cookie } })).served;
      expect(await servedWith(canaryCookie)).toEqual({ [CANARY]: 100 });
      expect(await servedWith(primaryCookie)).toEqual({ [STABLE]: 100 });
      expect(await servedWith('other=1')).toEqual({ [STABLE]: 50, [CANARY]: 50 });

      await release.abort();
      expectVerdict(await release.observed(), { outcome: 'rolled-back', step: 1, cause: 'person' });
      expect(await servedWith(canaryCookie)).toEqual({ [STABLE]: 100 });
    },
  );
}

clusterTest(
  'flagger linkerd: calls in the mesh are split, rolled back and promoted',
  { covers: passingAndFailing('flagger on linkerd') },
  async (ns) => {
    await ns.behave({ [CANARY]: BROKEN });
    const props = { steps: TWO_STEPS, checks: [FEW_ERRORS] };
    const service = await new LiveService(ns, flagger, { router: 'linkerd', props }).install();

    const broken = await (await service.release({ image: CANARY })).observed();
    expectVerdict(broken, ERRORS_AT_FIRST_STEP);
    expect(peakShare(broken.timeline, CANARY)).toBe(25);
    const fixed = await (await service.release({ image: FIX })).observed();
    expectVerdict(fixed, PROMOTED);
    expect(
      holds(fixed.timeline, FIX)
        .slice(0, 3)
        .map(({ share }) => share),
    ).toEqual([0, 25, 50]);
    expect(outages(await ns.timeline())).toEqual([]);
  },
);

clusterTest(
  'flagger istio: unequal pauses run as the nearest schedule',
  { ...meshed('istio'), covers: passing('exact, or said out loud') },
  async (ns) => {
    const steps = [
      { weight: 5, pause: '10s' },
      { weight: 25, pause: '20s' },
      { weight: 50, pause: '20s' },
    ];
    const props = { steps, checks: [FEW_ERRORS], acknowledge: ['schedule-approximated'] };
    const service = await new LiveService(ns, flagger, { router: 'istio', approximate: true, props }).install();
    const observed = await (await service.release({ image: CANARY })).observed();

    expectVerdict(observed, PROMOTED);
    const held = holds(observed.timeline, CANARY).slice(0, 6);
    expect(held.map(({ share }) => share)).toEqual([0, 5, 24, 25, 49, 50]);
    expect(held.reduce((sum, { seconds }) => sum + seconds, 0)).toBeGreaterThan(50);
  },
);
