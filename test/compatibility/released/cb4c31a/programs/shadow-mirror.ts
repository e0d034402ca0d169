import { App, Chart } from 'cdk8s';
import { ArgoRollouts, CanaryService, Check, Metrics, Router, ShadowMirror } from 'cdk-progressive-delivery';

const platform = new ArgoRollouts({
  router: Router.istio({ gateways: ['istio-system/public'] }),
  metrics: Metrics.prometheus({ address: 'http://prometheus.monitoring:9090' }),
});

export const app = new App();
const chart = new Chart(app, 'shadow-mirror', { namespace: 'search' });

const search = new CanaryService(chart, 'search', {
  platform,
  image: 'registry.example.com/search:7.3.0',
  env: { DATABASE_URL: { secret: 'database', key: 'primary-url' } },
  port: 8080,
  healthCheck: '/healthz',
  hosts: ['search.example.com'],
  steps: [{ weight: 20, pause: '10m' }],
  checks: [Check.errorRate({ max: '1%' })],
});

// The rewrite gets a tenth of all reads, and works from a read replica.
new ShadowMirror(chart, 'search-rewrite', {
  source: search,
  target: {
    image: 'registry.example.com/search:8.0.0-beta.2',
    env: { DATABASE_URL: { secret: 'database', key: 'replica-url' } },
    healthCheck: '/healthz',
  },
  sample: '10%',
  compare: { maxLatency: '1.2x' },
});
app.synth();
