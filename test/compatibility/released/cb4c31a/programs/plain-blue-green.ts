import { App, Chart } from 'cdk8s';
import { BlueGreenService, Check, Metrics, PlainKubernetes, Router } from 'cdk-progressive-delivery';

const platform = new PlainKubernetes({
  router: Router.nginx(),
  metrics: Metrics.prometheus({ address: 'http://prometheus.monitoring:9090' }),
});

export const app = new App();
new BlueGreenService(new Chart(app, 'plain-blue-green', { namespace: 'billing' }), 'invoices', {
  platform,
  image: 'registry.example.com/invoices:4.0.0',
  env: { PDF_ENGINE: 'typst' },
  port: 8080,
  replicas: 4,
  healthCheck: '/healthz',
  hosts: ['invoices.example.com'],
  previewHosts: ['preview.invoices.example.com'],
  // Blue keeps the old version and green runs the new one. Change `active` to switch, either way.
  position: { active: 'blue', blue: { image: 'registry.example.com/invoices:3.9.2', env: { PDF_ENGINE: 'latex' } } },
  checks: [Check.successRate({ min: '99.5%' })],
  acknowledge: ['checks-only-alert'],
});
app.synth();
