import { App, Chart } from 'cdk8s';
import { ArgoRollouts, BlueGreenService, Check, Metrics, Router } from 'cdk-progressive-delivery';

const platform = new ArgoRollouts({
  router: Router.nginx(),
  metrics: Metrics.prometheus({ address: 'http://prometheus.monitoring:9090' }),
});

export const app = new App();
new BlueGreenService(new Chart(app, 'blue-green', { namespace: 'accounts' }), 'accounts', {
  platform,
  image: 'registry.example.com/accounts:1.3.0',
  port: 8080,
  replicas: 3,
  healthCheck: '/healthz',
  hosts: ['accounts.example.com'],
  previewHosts: ['accounts-preview.example.com'],
  checks: [Check.http({ path: '/api/users' }), Check.errorRate({ max: '5%' })],
  promotion: 'approval',
  bakeTime: '10m',
  keepWarm: '1h',
});
app.synth();
