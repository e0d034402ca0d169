import { CanaryService, Check, Metrics, PlainKubernetes, RollingService, Router } from 'cdk-progressive-delivery';
import { clusterTest, type TestNamespace } from '../harness';
import { argo } from '../release/argo';
import { figuresStory, STEADY, UNDER_WAY } from '../release/figures-story';
import { flagger } from '../release/flagger';
import { Panels } from '../release/panels';

const STORY = 'the dashboard and the delivery figures show a first rollback and a promotion';

clusterTest(`argo: ${STORY}`, { meshed: true }, (ns) => figuresStory(ns, argo, 'istio'));
clusterTest(`flagger: ${STORY}`, {}, (ns) => figuresStory(ns, flagger, 'nginx'));

const prometheus = (ns: TestNamespace) => Metrics.prometheus({ address: ns.prometheusAddress, scrapeInterval: '1s' });
const COMMON = { port: 8080, replicas: 2, dashboard: true };

clusterTest('plain: the dashboard follows a canary that Git moves', {}, async (ns) => {
  const at = (step: number) =>
    ns.synth(
      (chart) =>
        new CanaryService(chart, 'shop', {
          ...COMMON,
          platform: new PlainKubernetes({ router: Router.alb(), metrics: prometheus(ns) }),
          hosts: [ns.host],
          image: 'shop:2',
          steps: [{ weight: 25, pause: '1m' }],
          position: { step, stable: { image: 'shop:1' } },
          checks: [Check.cpu({ max: '80%', window: '10s' })],
          acknowledge: ['checks-only-alert', 'timed-by-hand'],
        }),
    );
  const dashboard = new Panels(ns, at(0));
  await ns.behave({ 'shop:2': { errorShare: 0.2, cpuCores: 0.1 } });
  await ns.apply(at(0));
  await dashboard.show({ 'Release: shop': STEADY, 'Ready pods: stable': 2 });
  await ns.apply(at(1));
  await dashboard.show({ 'Release: shop': UNDER_WAY, 'Ready pods: new': 1 });
  await ns.traffic({ via: 'alb', host: ns.host }, 100);
  await dashboard.show({ 'Share of requests: new': 0.25, 'Errors: new': 0.2, 'Errors: stable': 0 });
  await dashboard.show({ 'Latency: new': 0.025, 'Check: cpu: new': 0.4, 'Check: cpu: stable': 0.04 });
  expect(dashboard.neverSeen).toEqual([]);
});

clusterTest(
  'rolling: the dashboard keeps the stable version apart, even once its pods are the youngest',
  { fullOnly: true },
  async (ns) => {
    const platform = new PlainKubernetes({ metrics: prometheus(ns) });
    const of = (image: string) =>
      ns.synth((chart) => new RollingService(chart, 'shop', { ...COMMON, platform, image }));
    const dashboard = new Panels(ns, of('shop:1'));
    await ns.behave({ 'shop:2': { neverReady: true } });
    await ns.apply(of('shop:1'));
    await ns.traffic({ via: 'service', host: 'shop' }, 100);
    await dashboard.show({ 'Release: shop': STEADY, 'Ready pods: stable': 2, 'Errors: stable': 0 });

    await ns.apply(of('shop:2'));
    const stuck = { 'Release: shop': UNDER_WAY, 'Ready pods: stable': 2, 'Ready pods: new': 0 };
    await dashboard.show(stuck);
    // As a drain would.
    for (const { metadata } of (await ns.list('pods')).filter(({ spec }) => spec.containers[0].image === 'shop:1')) {
      await ns.kubectl('delete', 'pod', metadata.name);
      await ns.waitFor('deployments', 'shop', ({ status }) => status.readyReplicas === 2);
      await dashboard.show(stuck);
    }

    await ns.behave({ 'shop:2': { errorShare: 0.2 } });
    await dashboard.show({ 'Release: shop': STEADY, 'Ready pods: new': undefined, 'Errors: stable': 0.2 });
  },
);
