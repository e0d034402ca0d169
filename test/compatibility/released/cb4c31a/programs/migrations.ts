import { App, Chart } from 'cdk8s';
import { ArgoRollouts, CanaryService, Check } from 'cdk-progressive-delivery';

export const app = new App();
new CanaryService(new Chart(app, 'migrations', { namespace: 'ledger' }), 'ledger', {
  platform: new ArgoRollouts(),
  image: 'registry.example.com/ledger:7.0.0',
  port: 8080,
  replicas: 4,
  env: { DATABASE_URL: { secret: 'database', key: 'url' } },
  steps: [{ weight: 25, pause: '10m' }],
  checks: [Check.http({ path: '/api/accounts' })],
  migrations: {
    before: { command: ['ledger', 'migrate', 'expand'] },
    after: { command: ['ledger', 'migrate', 'contract'] },
  },
});
app.synth();
