import type { AudienceOptions } from 'cdk-progressive-delivery';
import { clusterTest, holds, outages } from '../harness';
import { expectVerdict, LiveService, namespaceFor } from '../release';
import { argo } from '../release/argo';
import {
  BROKEN,
  CANARY,
  FEW_ERRORS,
  near,
  ONE_STEP,
  SERVICE,
  STABLE,
  userRequest,
  type RouterName,
  type Setting,
} from '../scenarios';

type Headers = Record<string, string>;

const byHeader = {
  audience: { header: 'X-Ring', value: 'staff.1' },
  member: { 'x-ring': 'staff.1' },
  strangers: [{}, { 'x-ring': 'staffx1' }, { 'x-ring': 'staff.10' }] as Headers[],
};
const byCookie = {
  audience: { cookie: 'beta' },
  member: { cookie: 'theme=dark; beta=always' },
  strangers: [{}, { cookie: 'notbeta=always' }, { cookie: 'beta=always2' }] as Headers[],
};

const cases: [RouterName, { audience: AudienceOptions; member: Headers; strangers: Headers[] }][] = [
  ['istio', byHeader],
  ['istio', byCookie],
  ['nginx', byHeader],
  ['nginx', byCookie],
  ['alb', byHeader],
];

for (const [router, { audience, member, strangers }] of cases) {
  const steps = [{ audience, pause: 'approval' }, ...ONE_STEP] as const;
  const setting: Setting = { router, props: { steps, checks: [FEW_ERRORS] } };
  const name = `argo ${router}: an audience by ${audience.header ? 'header' : 'cookie'} alone reaches the canary`;

  clusterTest(
    name,
    { ...namespaceFor(setting), fullOnly: router === (audience.header ? 'nginx' : 'istio') },
    async (ns) => {
      const from = (headers: Headers) => ({ ...userRequest(setting, ns), headers });
      const service = await new LiveService(ns, argo, setting).install();
      await ns.traffic(from(member), 50, 'audience');
      const release = await service.release({ image: CANARY });

      await release.awaitsApproval();
      expect((await ns.send(from(member))).served).toEqual({ [CANARY]: 100 });
      for (const headers of strangers) expect((await ns.send(from(headers))).served).toEqual({ [STABLE]: 100 });

      await release.approve();
      const observed = await release.observed();
      expectVerdict(observed, { outcome: 'promoted' });
      expect(holds(observed.timeline, CANARY).map(({ share }) => share)).toEqual([0, 25, 100]);
      const audienceSaw = await ns.timeline('audience');
      expect(holds(audienceSaw, CANARY).map(({ share }) => share)).toEqual([0, 100]);
      expect(outages([...observed.timeline, ...audienceSaw])).toEqual([]);
    },
  );
}

for (const router of ['istio', 'nginx', 'alb'] as const) {
  const steps = [{ audience: byHeader.audience, pause: '10s' }, ...ONE_STEP] as const;
  const setting: Setting = { router, props: { steps, checks: [FEW_ERRORS] } };

  clusterTest(
    `argo ${router}: a version that fails its audience is taken from them`,
    { ...namespaceFor(setting), fullOnly: router !== 'istio' },
    async (ns) => {
      await ns.behave({ [CANARY]: BROKEN });
      const service = await new LiveService(ns, argo, setting).install();
      await ns.traffic({ ...userRequest(setting, ns), headers: byHeader.member }, 100, 'audience');
      const observed = await (await service.release({ image: CANARY })).observed();

      expectVerdict(observed, {
        outcome: 'rolled-back',
        step: 0,
        cause: 'breach',
        check: 'error-rate',
        // ingress-nginx counts the audience as the canary's from before its Service has the new pods.
        value: router === 'nginx' ? near(0.3, 0.3) : near(0.3),
      });
      expect(holds(observed.timeline, CANARY).map(({ share }) => share)).toEqual([0]);
      const rolledBackAt = Date.now();
      await ns.waitForSplit((now) => !now.readyPods[CANARY]);
      const audienceSaw = await ns.timeline('audience');
      expect(outages(audienceSaw)).toEqual([]);
      // On ingress-nginx the audience has the canary until its pods are gone, which by default takes 30 seconds.
      const lastServed = audienceSaw.findLast((moment) => moment.served[CANARY] === 100);
      expect(lastServed?.unixMs).toBeLessThan(rolledBackAt + 20_000);
      expect(audienceSaw.at(-1)?.served).toEqual({ [STABLE]: 100 });
    },
  );
}

const mirroring: Setting = {
  router: 'istio',
  props: { steps: [{ mirror: { sample: '20%' }, pause: '10s' }, ...ONE_STEP], checks: [FEW_ERRORS] },
};

clusterTest('argo istio: a mirror step copies a sample of reads, then ends', { meshed: true }, async (ns) => {
  const service = await new LiveService(ns, argo, mirroring).install();
  await ns.traffic({ via: 'mesh', host: SERVICE, method: 'POST' }, 10, 'writes');
  const observed = await (await service.release({ image: CANARY })).observed();

  expectVerdict(observed, { outcome: 'promoted' });
  const copies = holds(observed.timeline, CANARY, 'mirrored');
  expect(copies.map(({ share }) => share)).toEqual([0, 20, 0]);
  expect(copies[1]?.seconds).toBeGreaterThan(9);
  const writes = await ns.timeline('writes');
  expect(holds(writes, CANARY, 'mirrored').map(({ share }) => share)).toEqual([0]);
  expect(holds(writes, CANARY).map(({ share }) => share)).toEqual([0, 25, 100]);
});

clusterTest(
  'argo istio: a version that fails on mirrored requests never answers a user',
  { meshed: true },
  async (ns) => {
    await ns.behave({ [CANARY]: BROKEN });
    const service = await new LiveService(ns, argo, mirroring).install();
    const observed = await (await service.release({ image: CANARY })).observed();

    expectVerdict(observed, {
      outcome: 'rolled-back',
      step: 0,
      cause: 'breach',
      check: 'error-rate',
      value: near(0.3),
    });
    expect(holds(observed.timeline, CANARY).map(({ share }) => share)).toEqual([0]);
  },
);
