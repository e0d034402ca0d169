// A metric store that lets checks judge by evidence, with every member of that interface.
import { App, Chart } from 'cdk8s';
import {
  ArgoRollouts,
  CanaryService,
  Check,
  type EvidenceCheck,
  type Measurement,
  type MetricStore,
  plan,
  type Question,
  type Reach,
  Router,
  simulate,
  type StoreEvidence,
} from 'cdk-progressive-delivery';

const measurement = (name: string, query: string, { min, max }: { min?: number; max?: number }): Measurement => ({
  name,
  min,
  max,
  argo: {
    provider: { graphite: { address: 'https://graphite.example.com', query } },
    hasData: 'len(result) > 0',
    holds: (test) => `all(result, {${test('#')}})`,
  },
});

// This is exhaustive: a new kind of question would not compile.
const FUNCTIONS: Record<Question['kind'], string> = {
  surge: 'excess',
  lasting: 'boundedExcess',
  recent: 'excess',
  requests: 'requests',
  excess: 'excess',
  settled: 'settledExcess',
};
const reach: Reach = { slice: 60, lag: 30, mixesReleases: false, tellsPodsApart: false, sumsOnly: false };
const measure: MetricStore['measure'] = (check, { canary }, window) => [
  measurement(check.name, `overWindow(${canary.label}, ${window})`, check),
];

const evidence: StoreEvidence = {
  beside: measure,
  reach: (check: EvidenceCheck) => (check.kind === 'errorRate' ? reach : undefined),
  ask(check, question, { canary }) {
    const { kind, span, slice, needs, share = check.max } = question;
    const query = `byEvidence.${FUNCTIONS[kind]}(${canary.label}, ${span}, ${slice}, ${needs}, ${share})`;
    return measurement(check.name, query, question);
  },
  restarts: ({ canary }, span) => measurement('restarts', `restartsOf(${canary.label}, ${span})`, { max: 0 }),
  notes: (check) => (check.kind === 'latency' ? ['Graphite keeps no histograms.'] : []),
};
const metrics: MetricStore = {
  name: 'Graphite',
  features: ['check:errorRate', 'check:latency', 'patience'],
  defaults: { window: 120, interval: 60 },
  lag: 30,
  evidence,
  review: () => undefined,
  measure,
};

export const app = new App();
const chart = new Chart(app, 'shop', { namespace: 'shop' });
const web = new CanaryService(chart, 'web', {
  platform: new ArgoRollouts({ router: Router.istio(), metrics }),
  image: 'nginx:1.29',
  port: 80,
  steps: [{ weight: 10, pause: '10m' }],
  checks: [Check.errorRate({ max: '1%' }), Check.latency({ percentile: 99, max: '500ms' })],
});
app.synth();

const written = JSON.stringify(chart.toJson());
const outcome = (errorRate: string) =>
  simulate(web, { requestsPerSecond: 100, canary: { errorRate, latency: '100ms' } }).outcome;

export const results = {
  'queries in use': ['byEvidence.', 'restartsOf(', 'overWindow('].filter((start) => written.includes(start)),
  'shows its note': JSON.stringify(plan(web)).includes('Graphite keeps no histograms.'),
  outcomes: [outcome('0%'), outcome('10%')],
};
