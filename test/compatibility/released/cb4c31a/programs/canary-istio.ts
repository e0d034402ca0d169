import { App, Chart } from 'cdk8s';
import { ArgoRollouts, CanaryService, Check, Metrics, Router } from 'cdk-progressive-delivery';

const platform = new ArgoRollouts({
  router: Router.istio({ gateways: ['istio-system/public'] }),
  metrics: Metrics.prometheus({ address: 'http://prometheus.monitoring:9090' }),
});

export const app = new App();
new CanaryService(new Chart(app, 'canary-istio', { namespace: 'shop' }), 'checkout', {
  platform,
  image: 'registry.example.com/checkout:1.5.0',
  port: 8080,
  replicas: 10,
  healthCheck: '/healthz',
  hosts: ['shop.example.com'],
  steps: [
    { weight: 5, pause: '5m' },
    { weight: 25, pause: '10m' },
    { weight: 50, pause: '10m' },
  ],
  checks: [Check.successRate({ min: '99%' }), Check.latency({ percentile: 99, max: '500ms' })],
});
app.synth();
