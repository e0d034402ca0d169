import { App, Chart } from 'cdk8s';
import { ArgoRollouts, CanaryService, Check, Metrics, Router } from 'cdk-progressive-delivery';

const platform = new ArgoRollouts({
  router: Router.alb({ scheme: 'internet-facing', group: 'public' }),
  metrics: Metrics.cloudWatch(),
});

export const app = new App();
new CanaryService(new Chart(app, 'canary-alb', { namespace: 'orders' }), 'orders', {
  platform,
  image: 'registry.example.com/orders:4.1.0',
  port: 8080,
  replicas: 4,
  healthCheck: '/healthz',
  hosts: ['orders.example.com'],
  tls: { certificateArn: 'arn:aws:acm:eu-west-1:111122223333:certificate/0f1e2d3c' },
  steps: [
    { weight: 10, pause: '10m' },
    { weight: 50, pause: '10m' },
  ],
  checks: [Check.errorRate({ max: '1%' }), Check.latency({ percentile: 95, max: '300ms' })],
});
app.synth();
