// A metric store with every member of the interface; and a built-in one that is asked about a subject of its own.
import { App, Chart } from 'cdk8s';
import {
  ArgoRollouts,
  CanaryService,
  Check,
  Flagger,
  type Measurement,
  Metrics,
  type MetricStore,
  plan,
  Router,
  type Subject,
  type Version,
} from 'cdk-progressive-delivery';

const reviews = new Set<string>();
const ADDRESS = 'https://graphite.example.com';

const graphite: MetricStore = {
  name: 'Graphite',
  features: ['check:errorRate', 'check:latency', 'check:query'],
  defaults: { window: 120, interval: 60 },
  readsLoadBalancer: false,
  requirements: [{ name: 'Graphite', purpose: 'holds the metrics' }],
  flagger: {
    shortestWindow: 60,
    resolution: 60,
    lag: 0,
    review: (check, window, findings) => void (findings.refused(check.prop) || reviews.add(`flagger ${window}`)),
  },
  review(check, { router, release, findings }) {
    reviews.add(`${release?.name} ${check.name} ${router.name}`);
    if (check.onNoData !== 'wait') return;
    findings.refuse({ id: 'unsupported', prop: check.prop, value: 'wait', why: 'it cannot wait', fix: 'remove it' });
  },
  measure(check, { namespace, name, canary }, window): Measurement[] {
    const metric = check.kind === 'latency' ? `p${check.percentile}` : check.kind;
    const measurement = (id: string, leaf: string, bounds: { min?: number; max?: number }): Measurement => {
      const query = `summarize(${namespace}.${name}.${canary.label}.${leaf}, '${window}s')`;
      return {
        name: id,
        ...bounds,
        isEvidence: leaf === 'requests',
        promql: undefined,
        argo: {
          provider: { graphite: { address: ADDRESS, query } },
          hasData: 'len(result) > 0',
          holds: (test) => `all(result, {${test('#')}})`,
          secrets: { token: { secret: 'graphite', key: 'token' } },
        },
        flagger: () => [
          { name: id, ...bounds, provider: { type: 'graphite', address: ADDRESS }, query, interval: window },
        ],
      };
    };
    return [
      measurement(check.name, metric, { min: check.min, max: check.max }),
      measurement(`${check.name}-requests`, 'requests', { min: check.minRequests }),
    ];
  },
  scrape: ({ release, subject, selector, versionLabel }) => [
    {
      apiVersion: 'example.com/v1',
      kind: 'Scrape',
      metadata: { name: release.name },
      spec: { selector, versionLabel, port: subject.port, ignore: subject.healthPath },
    },
  ],
  instrument: (pod, release, versionLabel) => ({
    metadata: { ...pod.metadata, annotations: { ...pod.metadata?.annotations, 'example.com/version': versionLabel } },
    spec: {
      ...pod.spec,
      containers: pod.spec.containers.map((container) => ({
        ...container,
        env: [...(container.env ?? []), { name: 'GRAPHITE_PREFIX', value: release.name }],
      })),
    },
  }),
};

const copy = ({ pods, label, owner, service, isMain, alb }: Version): Version => ({
  pods,
  label,
  owner,
  service,
  isMain,
  alb,
});
const prometheus = Metrics.prometheus({ address: 'http://prometheus.monitoring:9090' });
const wrapped: MetricStore = {
  ...prometheus,
  measure(check, { name, port, healthPath, canary, stable, series, window }, seconds) {
    const versions = { canary: copy(canary), stable: copy(stable) };
    const subject: Subject = { name, namespace: 'relabelled', port, healthPath, series, window, ...versions };
    return prometheus.measure(check, subject, seconds);
  },
};

export const app = new App();
const chart = new Chart(app, 'shop', { namespace: 'shop' });
const router = Router.istio();
const web = {
  image: 'nginx:1.29',
  port: 80,
  healthCheck: '/healthz',
  configFiles: { '/etc/web/web.conf': 'workers 4' },
  steps: [{ weight: 10, pause: '10m' }],
  checks: [Check.errorRate({ max: '1%' }), Check.latency({ percentile: 99, max: '500ms' })],
};

const argo = new CanaryService(chart, 'argo', { platform: new ArgoRollouts({ router, metrics: graphite }), ...web });
new CanaryService(chart, 'flagger', { platform: new Flagger({ router, metrics: graphite }), ...web });
new CanaryService(chart, 'wrapped', { platform: new ArgoRollouts({ router, metrics: wrapped }), ...web });
app.synth();

const written = JSON.stringify(chart.toJson());
export const results = {
  reviews: [...reviews].sort(),
  requirements: plan(argo).requirements.filter(({ name }) => name === 'Graphite'),
  queries: [...new Set(written.match(/summarize\(.*?\)/g))].sort(),
  'reads the subject that it was given': written.includes('relabelled'),
};
