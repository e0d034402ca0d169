import { App, Chart } from 'cdk8s';
import { Deployment, Probe, Volume } from 'cdk8s-plus-28';
import { ArgoRollouts, CanaryService, Check, Metrics, Router } from 'cdk-progressive-delivery';

const platform = new ArgoRollouts({
  router: Router.gatewayApi({ gateway: 'infra/public', listener: 'https' }),
  metrics: Metrics.prometheus({
    address: 'http://prometheus.monitoring:9090',
    operatorLabels: { release: 'kube-prometheus-stack' },
  }),
});

export const app = new App();
const chart = new Chart(app, 'canary-own-deployment', { namespace: 'search' });

const deployment = new Deployment(chart, 'pods', { metadata: { name: 'search' }, replicas: 4 });
const index = Volume.fromEmptyDir(chart, 'index', 'index');
deployment
  .addContainer({
    image: 'registry.example.com/search:2.0.0',
    portNumber: 8080,
    readiness: Probe.fromHttpGet('/ready'),
  })
  .mount('/index', index);
deployment.addContainer({ name: 'indexer', image: 'registry.example.com/indexer:1.4.0' }).mount('/index', index);

new CanaryService(chart, 'search', {
  platform,
  workload: deployment,
  port: 8080,
  hosts: ['shop.example.com'],
  paths: ['/search'],
  steps: [
    { weight: 10, pause: '10m' },
    { weight: 50, pause: 'approval' },
  ],
  checks: [Check.errorBudget({ objective: '99.9%', maxBurnRate: '14.4x' })],
});
app.synth();
