import { App, Chart } from 'cdk8s';
import { CanaryService, Check, Flagger, Metrics, Router, Steps } from 'cdk-progressive-delivery';

const platform = new Flagger({
  router: Router.istio({ gateways: ['istio-system/public'] }),
  metrics: Metrics.prometheus({ address: 'http://prometheus.monitoring:9090' }),
  loadTester: 'http://flagger-loadtester.flagger-system',
});

export const app = new App();
new CanaryService(new Chart(app, 'flagger', { namespace: 'catalog' }), 'catalog', {
  platform,
  image: 'registry.example.com/catalog:2.1.0',
  port: 8080,
  replicas: 6,
  healthCheck: '/healthz',
  hosts: ['catalog.example.com'],
  // Flagger measures once a step, so many short steps stop a broken version sooner than a few long ones.
  steps: [...Steps.linear({ by: 10, upTo: 40, pause: '2m' }), { weight: 50, pause: 'approval' }],
  checks: [
    Check.http({ path: '/api/products' }),
    Check.successRate({ min: '99%' }),
    Check.latency({ percentile: 99, max: '500ms' }),
  ],
});
app.synth();
