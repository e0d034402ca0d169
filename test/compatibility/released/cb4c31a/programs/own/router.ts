// A router with every member of the interface, under every engine; and a built-in one with a member replaced.
import { App, Chart } from 'cdk8s';
import {
  ArgoRollouts,
  CanaryService,
  Check,
  type Findings,
  Flagger,
  type Manifest,
  Metrics,
  PlainKubernetes,
  plan,
  Router,
  type RouteTable,
  ShadowMirror,
} from 'cdk-progressive-delivery';

const reviews = new Set<string>();
const saw = (what: string, findings: Findings) => void (findings.refused('hosts') || reviews.add(what));

const route = ({ name, main, canary, mirror, traffic, workload }: RouteTable): Manifest<object> => ({
  apiVersion: 'example.com/v1',
  kind: 'Route',
  metadata: { name, labels: { team: 'edge' }, annotations: { 'example.com/protocol': workload.protocol } },
  spec: {
    hosts: traffic.hosts,
    paths: traffic.paths,
    certificate: traffic.tls?.secret,
    port: workload.port,
    main,
    canary: canary && { service: canary.service, weight: canary.weight },
    audiences: canary?.audiences.map(({ name, by, key, value }) => `${name}: ${by} ${key}=${value}`),
    mirror: mirror?.service,
  },
});

const edge: Router = {
  name: 'Edge',
  features: {
    always: ['hosts', 'paths', 'tls-secret', 'shadow-mirror', 'mirror-filter'],
    argo: ['canary', 'header-audience'],
    flagger: ['canary'],
    plain: ['canary', 'header-audience'],
  },
  instead: { grpc: 'use HTTP' },
  requirements: [{ name: 'Edge', minVersion: '3', purpose: 'splits traffic' }],
  argoRequirements: [{ name: 'Edge plugin', purpose: 'lets Argo Rollouts steer it' }],
  appProtocols: { http: 'example.com/http' },
  jobAnnotations: { 'example.com/sidecar': 'native' },
  followsSelectorsSlowly: false,
  skipsEmptyCanary: true,
  reportsToCloudWatch: false,
  responseSizeMetric: 'edge_response_bytes',
  series: {
    requests: 'edge_requests_total',
    duration: 'edge_request_milliseconds',
    durationUnit: 'milliseconds',
    errors: ['code=~"5.."'],
    seesDirectRequests: true,
    select: (subject, version, pods) => [`${pods},route="${subject.name}",backend="${version.service}"`],
  },
  review: (release, findings) => saw(`review ${release.name}`, findings),
  reviewArgo: (release, findings) => saw(`reviewArgo ${release.name}`, findings),
  reviewPlain: (release, findings) => saw(`reviewPlain ${release.name}`, findings),
  reviewMirror(mirror, source, engine: 'argo' | 'flagger' | 'plain', findings) {
    saw(`reviewMirror ${source.name} ${engine} ${mirror.percent}`, findings);
  },
  routes: (table) => [route(table)],
  mirror: (object, { name, service, namespace, port, percent, methods }) =>
    object.kind === 'Route'
      ? {
          ...object,
          spec: { ...(object.spec as object), copies: { name, service, namespace, port, percent, methods } },
        }
      : object,
  argo: (table) => ({
    trafficRouting: { plugins: { 'example/edge': { route: table.name, canary: table.canary.service } } },
    manifests: [route(table)],
    hasStandingAudiences: true,
    pingPong: false,
  }),
  flagger: (table) => ({
    provider: 'apisix',
    service: { timeout: '5s' },
    ingressRef: { apiVersion: 'example.com/v1', kind: 'Route', name: table.name },
    manifests: [route(table)],
  }),
};

const manual: Router = {
  name: 'Traefik',
  features: { always: [], argo: ['canary'], flagger: [], plain: [] },
  routes: () => [],
  argo: ({ name, main, canary, workload }) => ({
    trafficRouting: { traefik: { weightedTraefikServiceName: name } },
    manifests: [
      {
        apiVersion: 'traefik.io/v1alpha1',
        kind: 'TraefikService',
        metadata: { name },
        spec: { weighted: { services: [main, canary.service].map((name) => ({ name, port: workload.port })) } },
      },
    ],
  }),
};

const nginx = Router.nginx();
const wrapped: Router = {
  ...nginx,
  routes: ({ name, traffic, workload, main, canary }) =>
    nginx.routes({ name: `public-${name}`, traffic, workload, main, canary }),
};

export const app = new App();
const chart = new Chart(app, 'shop', { namespace: 'shop' });
const metrics = Metrics.prometheus({ address: 'http://prometheus.monitoring:9090' });
const web = { image: 'nginx:1.29', port: 80, healthCheck: '/', steps: [{ weight: 10, pause: '5m' }] };
const outside = { ...web, hosts: ['shop.example.com'], paths: ['/shop'], tls: { secret: 'shop' } };
const checks = [Check.errorRate({ max: '1%' })];
const steps = [{ audience: { name: 'staff', header: 'x-staff' }, pause: '5m' }, ...web.steps];
const position = { stable: 'nginx:1.28', step: 2 };

const argo = new CanaryService(chart, 'argo', {
  platform: new ArgoRollouts({ router: edge, metrics }),
  ...outside,
  steps,
  checks,
});
new CanaryService(chart, 'flagger', { platform: new Flagger({ router: edge, metrics }), ...outside, checks });
const plain = new CanaryService(chart, 'plain', {
  platform: new PlainKubernetes({ router: edge, metrics }),
  ...outside,
  steps,
  position,
  checks: 'none',
});
new ShadowMirror(chart, 'shadow', { source: plain, target: { image: 'nginx:1.30' }, sample: '20%' });
new CanaryService(chart, 'manual', { platform: new ArgoRollouts({ router: manual }), ...web, checks: 'none' });
new CanaryService(chart, 'wrapped', {
  platform: new PlainKubernetes({ router: wrapped }),
  ...outside,
  position: { ...position, step: 1 },
  checks: 'none',
});
app.synth();

const specOf = (kind: string, name: string) =>
  chart.toJson().find((object) => object.kind === kind && object.metadata.name === name).spec;
const { provider, ingressRef, service } = specOf('Canary', 'flagger');

export const results = {
  argo: specOf('Rollout', 'argo').strategy.canary.trafficRouting,
  manual: specOf('Rollout', 'manual').strategy.canary.trafficRouting,
  flagger: { provider, ingressRef, timeout: service.timeout },
  reviews: [...reviews].sort(),
  requirements: plan(argo).requirements.filter(({ name }) => name.startsWith('Edge')),
  'reads its series': JSON.stringify(chart.toJson()).includes('edge_requests_total'),
};
