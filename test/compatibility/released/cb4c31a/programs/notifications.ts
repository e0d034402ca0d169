import { App, Chart } from 'cdk8s';
import { ArgoRollouts, BlueGreenService, Check } from 'cdk-progressive-delivery';

export const app = new App();
new BlueGreenService(new Chart(app, 'notifications', { namespace: 'invoices' }), 'invoices', {
  platform: new ArgoRollouts(),
  image: 'registry.example.com/invoices:3.1.0',
  port: 8080,
  promotion: 'approval',
  checks: [Check.http({ path: '/healthz' })],
  notifications: [
    { slack: { secret: 'argo-rollouts-notification-secret', key: 'address' } },
    { webhook: 'http://incidents.tools/releases', events: ['rolled-back'] },
  ],
});
app.synth();
