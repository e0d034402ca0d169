// Services whose `port` is no number: one that is adopted, and a worker. A third has more ports, and a pod spec.
import { join } from 'node:path';
import { App, Chart, Include } from 'cdk8s';
import { ArgoRollouts, CanaryService, type CanaryServiceProps, Check, Metrics, Router } from 'cdk-progressive-delivery';

export const app = new App();
const chart = new Chart(app, 'shop', { namespace: 'shop' });
const platform = new ArgoRollouts({
  router: Router.nginx(),
  metrics: Metrics.prometheus({ address: 'http://prometheus.monitoring:9090' }),
});
const steps = [{ weight: 10, pause: '10m' }];

const adopted: CanaryServiceProps = {
  platform,
  workload: new Include(chart, 'live', { url: join(__dirname, 'k8s/checkout.yaml') }),
  image: 'registry.example.com/checkout:1.4.0',
  keepDeploymentRunning: { replicas: 6 },
  steps,
  checks: [Check.errorRate({ max: '1%' })],
};
const checkout = new CanaryService(chart, 'checkout', adopted);

const worker: CanaryServiceProps = {
  platform,
  image: 'registry.example.com/mailer:1.2.0',
  port: 'none',
  ports: { metrics: 9090 },
  replicas: 10,
  steps,
  checks: 'none',
};
const mailer = new CanaryService(chart, 'mailer', worker);

new CanaryService(chart, 'search', {
  ...worker,
  image: 'registry.example.com/search:2.0.0',
  port: 8080,
  servicePort: 80,
  hosts: ['search.example.com'],
  pod: { priorityClassName: 'high', containers: [{ workingDir: '/srv' }] },
});
app.synth();

export const results = { ports: [checkout, mailer].map(({ release }) => release.workload.port) };
