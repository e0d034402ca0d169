// Users read, call and replace the members of a built-in router. None of these may cost it what it does unseen.
import {
  BlueGreenService,
  Check,
  PlainKubernetes,
  RollingService,
  Router,
  ShadowMirror,
} from 'cdk-progressive-delivery';
import { argo, canary, captureWarnings, istio, newChart, output } from '../../support/kubernetes';
import * as live from '../../support/live';
import { adopt } from '../adoption/support';

captureWarnings();

const hosts = ['shop.example.com'];
const web = { image: 'shop:1', port: 80, hosts };
const on = (router) => ({ platform: argo({ router }) });

describe('a built-in router', () => {
  const CORE = ['name', 'features', 'instead', 'requirements', 'review', 'routes', 'argo'];
  const STAGED = [...CORE, 'flagger', 'reviewArgo', 'mirror', 'series'];

  test.each([
    ['istio', istio(), [...STAGED, 'jobAnnotations', 'responseSizeMetric']],
    ['nginx', Router.nginx(), [...STAGED, 'reviewPlain', 'reviewMirror', 'skipsEmptyCanary']],
    ['traefik', Router.traefik(), [...STAGED, 'reviewPlain', 'reviewMirror', 'mirrorObjects']],
    ['alb', Router.alb(), [...CORE, 'reviewArgo', 'reportsToCloudWatch', 'followsSelectorsSlowly']],
    [
      'gatewayApi',
      Router.gatewayApi({ gateway: 'infra/public' }),
      [...CORE, 'flagger', 'mirror', 'reviewPlain', 'reviewMirror', 'argoRequirements', 'appProtocols'],
    ],
  ])('%s has its public members where a spread finds them', (_, router, members) => {
    const copy = { ...router };
    expect(members.filter((member) => copy[member] === undefined)).toEqual([]);
  });

  test('can be called by a router of the user, with a table of theirs', () => {
    const nginx = Router.nginx();
    const router = { ...nginx, routes: (table) => nginx.routes({ ...table, name: `public-${table.name}` }) };
    const chart = newChart();
    new RollingService(chart, 'web', { ...web, platform: new PlainKubernetes({ router }) });
    expect(output(chart).all('Ingress')).toMatchObject([{ metadata: { name: 'public-web' } }]);
  });
});

describe('a member that is replaced in a spread', () => {
  test('`jobAnnotations` reach the pods of Jobs', () => {
    const jobAnnotations = { 'example.com/sidecar': 'off' };
    const { objects } = canary({ ...on({ ...istio(), jobAnnotations }), checks: [Check.http({ path: '/' })] });
    const metrics = objects.flatMap(({ spec }) => spec?.metrics ?? []);
    const annotations = metrics.map(({ provider }) => provider.job.spec.template.metadata.annotations);
    expect(annotations).toEqual([jobAnnotations, jobAnnotations]);
  });

  test('`argo` is what the Rollout steers by', () => {
    const trafficRouting = { plugins: { 'example/edge': { route: 'web' } } };
    const { rollout, all } = canary(on({ ...istio(), argo: () => ({ trafficRouting, manifests: [] }) }));
    expect([rollout.spec.strategy.canary.trafficRouting, all('VirtualService')]).toEqual([trafficRouting, []]);
  });
});

describe.each(['jobAnnotations', 'routes', 'argo', 'reviewMirror'])('Istio with its `%s` replaced', (member) => {
  const base = istio();
  const replacements = {
    jobAnnotations: {},
    routes: (table) => base.routes(table),
    argo: (table) => base.argo!(table),
    reviewMirror: () => undefined,
  };
  const props = on({ ...base, [member]: replacements[member] });

  test('still switches a blue-green release by weight', () => {
    const chart = newChart();
    new BlueGreenService(chart, 'web', { ...web, ...props, checks: 'none' });
    expect(Object.keys(output(chart).rollout.spec.strategy)).toEqual(['canary']);
  });

  test("still steers the user's own route", () => {
    const { rollout, names } = adopt([live.deployment({ replicas: 2 }), live.service(), live.virtualService()], props);
    expect(rollout.spec.strategy.canary.trafficRouting.istio.virtualService.name).toBe('edge');
    expect(names('VirtualService')).toEqual(['edge']);
  });

  test('still knows the other services of a host', () => {
    const chart = newChart();
    const services = ['a', 'b'].map((name) => new RollingService(chart, name, { ...web, ...props }));
    expect(services[1]!.warnings.map(({ id }) => id)).toContain('path-served-twice');
  });

  test('still warns of the routes that a shadow misses', () => {
    const chart = newChart();
    const steps = [{ audience: { header: 'x-staff' }, pause: '5m' }, { weight: 10 }];
    const { service: source } = canary({ ...props, hosts, steps, checks: 'none' }, chart);
    const { warnings } = new ShadowMirror(chart, 'next', { source, target: { image: 'shop:2' } });
    expect(warnings.map(({ id }) => id)).toContain('shadow-misses-steps');
  });
});
