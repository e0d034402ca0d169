// Two services on one host of an Istio gateway. Istio joins their routes by age, so the older one is in the way.
import { CanaryService, PlainKubernetes, RollingService, ShadowMirror } from 'cdk-progressive-delivery';
import type { Chart } from 'cdk8s';
import { clusterTest, sleep, type Request, type TestNamespace } from '../harness';
import { settingOn, settled } from '../plain/support';

const staff = { 'x-staff': 'yes' };

interface Case {
  readonly older: (chart: Chart, props: any) => unknown;
  readonly newerPath: string;
  /** Requests that are the older service's own, with the version that answers. */
  readonly kept: readonly [Partial<Request>, string][];
}

const CASES: Record<string, Case> = {
  'a shorter path': {
    older: (chart, props) => new RollingService(chart, 'older', { ...props, paths: ['/api'] }),
    newerPath: '/api/v2',
    kept: [
      [{ path: '/api/v1' }, 'older:1'],
      [{ path: '/api/v20' }, 'older:1'],
    ],
  },
  'all paths': {
    older: (chart, props) => new RollingService(chart, 'older', props),
    newerPath: '/api',
    kept: [[{ path: '/cart' }, 'older:1']],
  },
  'all paths and a shadow': {
    older(chart, props) {
      const source = new RollingService(chart, 'older', props);
      new ShadowMirror(chart, 'shadow', { source, target: { image: 'shadow:1', replicas: 1 }, compare: false });
    },
    newerPath: '/api',
    kept: [[{ path: '/cart' }, 'older:1']],
  },
  'all paths and an audience': {
    older: (chart, props) =>
      new CanaryService(chart, 'older', {
        ...props,
        image: 'older:2',
        steps: [{ audience: { header: 'x-staff', value: 'yes' } }],
        position: { stable: 'older:1', step: 1 },
        checks: 'none',
      }),
    newerPath: '/api',
    kept: [
      [{ path: '/cart' }, 'older:1'],
      [{ path: '/cart', headers: staff }, 'older:2'],
    ],
  },
};

async function installInOrder(ns: TestNamespace, { older, newerPath }: Case): Promise<void> {
  const { cluster, shop } = settingOn('istio', ns);
  const props = { ...shop, platform: new PlainKubernetes(cluster), replicas: 1 };
  const addOlder = (chart: Chart) => older(chart, { ...props, image: 'older:1' });
  await ns.apply(ns.synth(addOlder));
  // Ages are in whole seconds.
  await sleep(1);
  await ns.apply(
    ns.synth((chart) => {
      addOlder(chart);
      new RollingService(chart, 'newer', { ...props, image: 'newer:1', paths: [newerPath] });
    }),
  );
  await settled(ns);
}

for (const [what, sharing] of Object.entries(CASES)) {
  clusterTest(
    `shared host: an older service with ${what} leaves a longer path alone`,
    { meshed: true, fullOnly: what !== 'a shorter path' },
    async (ns) => {
      await installInOrder(ns, sharing);
      const path = `${sharing.newerPath}/users`;
      const taken = [{ path }, { path, headers: staff }, { path, method: 'POST' }, { path: sharing.newerPath }];

      for (const via of ['istio', 'mesh'] as const) {
        const send = (request: Partial<Request>) => ns.send({ via, host: ns.host, ...request });
        for (const request of taken) {
          const { served, mirrored } = await send(request);
          expect({ via, request, served, mirrored }).toEqual({
            via,
            request,
            served: { 'newer:1': 100 },
            mirrored: {},
          });
        }
        for (const [request, version] of sharing.kept) {
          expect({ via, request, served: (await send(request)).served }).toEqual({
            via,
            request,
            served: { [version]: 100 },
          });
        }
      }
    },
  );
}
