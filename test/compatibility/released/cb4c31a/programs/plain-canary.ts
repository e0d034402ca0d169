import { App, Chart } from 'cdk8s';
import { CanaryService, Check, Metrics, PlainKubernetes, Router } from 'cdk-progressive-delivery';

const platform = new PlainKubernetes({
  router: Router.gatewayApi({ gateway: 'infra/public' }),
  metrics: Metrics.prometheus({ address: 'http://prometheus.monitoring:9090' }),
});

export const app = new App();
new CanaryService(new Chart(app, 'plain-canary', { namespace: 'reviews' }), 'reviews', {
  platform,
  image: 'registry.example.com/reviews:2.1.0',
  port: 8080,
  replicas: 10,
  healthCheck: '/healthz',
  hosts: ['reviews.example.com'],
  steps: [{ audience: { name: 'staff', header: 'x-staff' } }, { weight: 10 }, { weight: 50 }],
  // Raise `step` to advance. Write 'promoted' to promote, or 0 to go back.
  position: { stable: 'registry.example.com/reviews:2.0.3', step: 2 },
  checks: [Check.errorRate({ max: '1%' }), Check.latencyVsStable({ percentile: 99, max: '1.5x' })],
  acknowledge: ['checks-only-alert'],
});
app.synth();
