import { App, Chart } from 'cdk8s';
import { ArgoRollouts, CanaryService, Check, Metrics, Router, Steps } from 'cdk-progressive-delivery';

const platform = new ArgoRollouts({
  router: Router.nginx(),
  metrics: Metrics.prometheus({ address: 'http://prometheus.monitoring:9090' }),
});

export const app = new App();
new CanaryService(new Chart(app, 'canary-nginx', { namespace: 'storefront' }), 'storefront', {
  platform,
  image: 'nginx:1.29',
  port: 80,
  replicas: { min: 3, max: 20, cpu: '60%' },
  configFiles: { '/usr/share/nginx/html/index.html': '<h1>Winter sale</h1>\n' },
  hosts: ['www.example.com'],
  tls: { secret: 'www-tls' },
  stickySessions: '1h',
  steps: Steps.linear({ by: 20, upTo: 60, pause: '5m' }),
  checks: [Check.http({ path: '/', body: '<h1>' }), Check.errorsVsStable({ max: '2x' }), Check.memory({ max: '90%' })],
});
app.synth();
