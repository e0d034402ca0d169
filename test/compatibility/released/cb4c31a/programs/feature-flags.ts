import { App, Chart } from 'cdk8s';
import { ArgoRollouts, CanaryService, Check, FeatureFlags, Metrics } from 'cdk-progressive-delivery';

const platform = new ArgoRollouts({ metrics: Metrics.prometheus({ address: 'http://prometheus.monitoring:9090' }) });

export const app = new App();
const chart = new Chart(app, 'feature-flags', { namespace: 'storefront' });

const flags = new FeatureFlags(chart, 'flags', {
  platform,
  segments: {
    staff: { email: { endsWith: '@example.com' } },
    beta: { plan: 'beta', country: ['DE', 'FR'] },
  },
  flags: {
    // In rings: all staff, a quarter of the beta users, and one in 200 of the rest.
    'new-checkout': {
      owner: 'payments',
      removeBy: '2035-06-30',
      segments: { staff: '100%', beta: '25%' },
      share: '0.5%',
    },
    'button-color': {
      kind: 'experiment',
      owner: 'growth',
      variants: { blue: '#0050d0', green: '#008040', orange: '#e07000' },
      defaultVariant: 'blue',
      share: { green: '10%', orange: '10%' },
    },
    // In an incident, add `killed: true`.
    recommendations: { kind: 'ops', share: '100%' },
    'query-tracing': { kind: 'ops', canaryOnly: true, share: '100%' },
  },
});

new CanaryService(chart, 'storefront', {
  platform,
  image: 'registry.example.com/storefront:4.2.0',
  port: 8080,
  replicas: 4,
  flags,
  steps: [{ weight: 25, pause: '10m' }],
  checks: [Check.errorRate({ max: '1%' })],
});
app.synth();
