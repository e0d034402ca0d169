import { App, Chart } from 'cdk8s';
import { BlueGreenService, Check, Flagger, Metrics, Router } from 'cdk-progressive-delivery';

const platform = new Flagger({
  router: Router.gatewayApi({ gateway: 'gateways/public' }),
  metrics: Metrics.prometheus({ address: 'http://prometheus.monitoring:9090', scrapeInterval: '15s' }),
  loadTester: 'http://flagger-loadtester.flagger-system',
});

export const app = new App();
new BlueGreenService(new Chart(app, 'flagger-blue-green', { namespace: 'billing' }), 'invoices', {
  platform,
  image: 'registry.example.com/invoices:4.0.2',
  port: 8080,
  replicas: { min: 3, max: 12 },
  healthCheck: '/healthz',
  hosts: ['invoices.example.com'],
  promotion: 'approval',
  bakeTime: '1m',
  // Flagger measures before the switch too, when only generated load reaches the new version.
  checks: [Check.load({ path: '/api/invoices' }), Check.errorRate({ max: '1%' })],
});
app.synth();
