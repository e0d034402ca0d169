// What outlasts one release on Flagger: gates, the primary's size, shared templates, and the Canary itself.
import { AnalysisTemplateSet, Check, RollingService } from 'cdk-progressive-delivery';
import type { Chart } from 'cdk8s';
import { Deployment } from 'cdk8s-plus-28';
import { clusterTest, eventually, holds, outages, passingAndFailing, sleep, type TestNamespace } from '../harness';
import { expectVerdict, LiveService } from '../release';
import { flagger } from '../release/flagger';
import {
  BROKEN,
  CANARY,
  ERRORS_AT_FIRST_STEP,
  FEW_ERRORS,
  FIX,
  HESITATION_SECONDS,
  ONE_STEP,
  PORT,
  PROMOTED,
  STABLE,
  window,
} from '../scenarios';

const MESHED = { meshed: true };
const oneStep = { steps: ONE_STEP, checks: [FEW_ERRORS] };
const twoPods = { ...oneStep, replicas: 2 };

const shareNow = async (ns: TestNamespace, version: string) => (await ns.timeline()).at(-1)?.served[version];

/** As the manual says. A tick that is under way during the deletion would point the Service at the primary again. */
async function deleteCanary(ns: TestNamespace, ...flags: string[]): Promise<void> {
  await ns.kubectl('patch', 'canary', 'shop', '--type=merge', '--patch={"spec":{"suspend":true}}');
  await ns.waitFor('events', '*', ({ message }) => message.includes('suspended'));
  await ns.kubectl('delete', 'canary', 'shop', ...flags);
}

clusterTest('flagger istio: an approval or an abort counts for one release alone', MESHED, async (ns) => {
  const props = { steps: [{ weight: 25, pause: 'approval' }], checks: [FEW_ERRORS] };
  const service = await new LiveService(ns, flagger, { router: 'istio', props }).install();
  const first = await service.release({ image: CANARY });
  await first.awaitsApproval();
  await first.approve();
  expectVerdict(await first.observed(), PROMOTED);

  // Both come while nothing is being released.
  await Promise.all([first.approve(), first.abort()]);
  const second = await service.release({ image: FIX });
  await second.awaitsApproval();
  await sleep(HESITATION_SECONDS);
  expect(await shareNow(ns, FIX)).toBe(25);
});

clusterTest(
  'flagger istio: each step can wait for an approval of its own',
  { ...MESHED, fullOnly: true },
  async (ns) => {
    const steps = [25, 50].map((weight) => ({ weight, pause: 'approval' }));
    const service = await new LiveService(ns, flagger, {
      router: 'istio',
      props: { steps, checks: [FEW_ERRORS] },
    }).install();
    const release = await service.release({ image: CANARY });
    for (const { weight } of steps) {
      await ns.waitForSplit((now) => now.served[CANARY] === weight);
      await sleep(HESITATION_SECONDS);
      expect(await shareNow(ns, CANARY)).toBe(weight);
      await release.approve();
    }
    expectVerdict(await release.observed(), PROMOTED);
  },
);

clusterTest(
  'flagger istio: the primary has the declared replicas and budget',
  { ...MESHED, fullOnly: true },
  async (ns) => {
    const props = { ...oneStep, replicas: 4, disruptionBudget: { maxUnavailable: 2 } };
    const service = await new LiveService(ns, flagger, { router: 'istio', props }).install();
    const rests = async (version: string, pods: number) => {
      await ns.waitForSplit((now) => Object.keys(now.readyPods).length === 1 && now.readyPods[version] === pods);
      await ns.waitFor(
        'poddisruptionbudgets',
        'shop',
        ({ status }) => status.expectedPods === pods && status.disruptionsAllowed === 2,
      );
    };
    await rests(STABLE, 4);
    // Applying the same output again neither wakes the idle Deployment nor starts a release.
    expect(await ns.kubectlApply(service.synth().objects)).not.toMatch(/deployment.* configured/);
    expect((await ns.get('deployments', 'shop')).spec.replicas).toBe(0);

    expectVerdict(await (await service.release({ image: CANARY, replicas: 3 })).observed(), PROMOTED);
    await rests(CANARY, 3);
  },
);

clusterTest('flagger istio: a service leaves Flagger without an outage', MESHED, async (ns) => {
  const service = await new LiveService(ns, flagger, { router: 'istio', props: twoPods }).install();
  await deleteCanary(ns, '--cascade=orphan');
  const { platform } = service.synth().service;
  const props = { platform, image: STABLE, port: PORT, replicas: 2, hosts: [ns.host] };
  await ns.kubectlApply(ns.synth((chart) => new RollingService(chart, 'shop', props)));
  await ns.kubectl(
    'delete',
    'deployment/shop-primary',
    'hpa/shop-primary',
    'service/shop-primary',
    'service/shop-canary',
  );

  await ns.waitForSplit((now) => now.readyPods[STABLE] === 2);
  expect((await ns.send(service.request)).served).toEqual({ [STABLE]: 100 });
  expect(outages(await ns.timeline())).toEqual([]);
});

clusterTest(
  'flagger nginx: deleting the Canary hands a service back to its Deployment',
  { fullOnly: true },
  async (ns) => {
    const service = new LiveService(ns, flagger, { router: 'nginx', props: twoPods });
    const { platform } = service.synth().service;
    const props = { platform, image: STABLE, port: PORT, replicas: { min: 2, max: 2 }, hosts: [ns.host] };
    await ns.kubectlApply(ns.synth((chart) => new RollingService(chart, 'shop', props)));
    await ns.waitFor('deployments', 'shop', ({ status }) => status.readyReplicas === 2);
    await ns.traffic(service.request, 400);

    await service.install();
    await ns.waitFor('deployments', 'shop', ({ status }) => !status.replicas);
    await deleteCanary(ns);
    await eventually(
      () => ns.list('deployments'),
      (deployments) => deployments.length === 1,
    );

    await ns.waitForSplit((now) => now.readyPods[STABLE] === 2);
    expect((await ns.send(service.request)).served).toEqual({ [STABLE]: 100 });
    expect(outages(await ns.timeline())).toEqual([]);
  },
);

clusterTest(
  "flagger gatewayApi: a user's own Deployment is rolled back, and promoted",
  { covers: passingAndFailing('no dead ends') },
  async (ns) => {
    await ns.behave({ [CANARY]: BROKEN });
    const running = (image: string) => (chart: Chart) => {
      const workload = new Deployment(chart, 'web', { containers: [{ image, portNumber: PORT }] });
      return { image: undefined, workload, acknowledge: ['selector-extended'] };
    };
    const service = await new LiveService(ns, flagger, { router: 'gatewayApi', props: twoPods }).install(
      running(STABLE),
    );
    expectVerdict(await (await service.release(running(CANARY))).observed(), ERRORS_AT_FIRST_STEP);
    const fixed = await (await service.release(running(FIX))).observed();
    expectVerdict(fixed, PROMOTED);
    expect(holds(fixed.timeline, FIX)[1]?.share).toBe(25);
  },
);

clusterTest(
  'flagger gatewayApi: a set in another namespace rolls back, and promotes',
  { fullOnly: true },
  async (ns, addNamespace) => {
    await ns.behave({ [CANARY]: BROKEN });
    const home = await addNamespace();
    // The label value would be a template to Flagger, and lose a space, if it were not escaped.
    const query = ({ canary, window: range }) =>
      `count(label_replace(sum(rate(http_requests_total{${canary}}[${range}])), "a", "{{ x  y", "", "")` +
      ` and on (a) label_replace(vector(1), "a", "\\x7b\\x7b x\\x20\\x20y", "", ""))`;
    const checks = [Check.errorRate({ max: '5%', minRequests: 20 }), Check.query({ name: 'text', query, min: 1 })];
    let shared = [];
    const withSet = (image: string) => (_chart: Chart, platform) => {
      let set;
      shared = home.synth(
        (chart) => (set = new AnalysisTemplateSet(chart, 'golden', { platform, checks, clusterWide: true })),
      );
      return { image, checks: [set] };
    };
    const service = await new LiveService(ns, flagger, { router: 'gatewayApi', props: oneStep }).install(
      withSet(STABLE),
    );
    await home.apply(shared);
    expect(await ns.list('metrictemplates')).toEqual([]);

    expectVerdict(await (await service.release(withSet(CANARY))).observed(), ERRORS_AT_FIRST_STEP);
    expectVerdict(await (await service.release(withSet(FIX))).observed(), PROMOTED);
  },
);

clusterTest(
  'flagger istio: an existing MetricTemplate is judged by its bounds',
  { ...MESHED, fullOnly: true },
  async (ns) => {
    const spec = {
      provider: { type: 'prometheus', address: ns.prometheusAddress },
      query: 'vector({{ variables.n }})',
    };
    await ns.apply([{ apiVersion: 'flagger.app/v1beta1', kind: 'MetricTemplate', metadata: { name: 'queue' }, spec }]);
    const giving = (n: string) => ({ checks: [Check.template({ name: 'queue', args: { n }, max: 5 })] });
    const service = await new LiveService(ns, flagger, { router: 'istio', props: oneStep }).install();

    const failed = await (await service.release({ image: CANARY, ...giving('7') })).observed();
    expectVerdict(failed, { ...ERRORS_AT_FIRST_STEP, check: 'queue', value: [7, 7] });
    expectVerdict(await (await service.release({ image: FIX, ...giving('5') })).observed(), PROMOTED);
  },
);

clusterTest('flagger istio: a division by zero is no evidence', MESHED, async (ns) => {
  const query = ({ canary, window: range }) => `sum(rate(istio_requests_total{${canary}}[${range}])) / 0`;
  const checks = [Check.query({ name: 'ratio', query, min: 1, window })];
  const service = await new LiveService(ns, flagger, { router: 'istio', props: { steps: ONE_STEP, checks } }).install();
  const observed = await (await service.release({ image: CANARY })).observed();
  expectVerdict(observed, { outcome: 'rolled-back', step: 0, cause: 'no-data', check: 'ratio' });
});
