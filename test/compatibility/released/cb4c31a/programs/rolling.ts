import { App, Chart } from 'cdk8s';
import { PlainKubernetes, RollingService, Router } from 'cdk-progressive-delivery';

export const app = new App();
new RollingService(new Chart(app, 'rolling', { namespace: 'handbook' }), 'handbook', {
  platform: new PlainKubernetes({ router: Router.gatewayApi({ gateway: 'infra/public' }) }),
  image: 'registry.example.com/handbook:1.2.0',
  port: 8080,
  replicas: { min: 3, max: 12 },
  healthCheck: '/healthz',
  hosts: ['handbook.example.com'],
  maxSurge: 2,
  shutdown: { drain: '15s' },
  progressDeadline: '5m',
});
app.synth();
