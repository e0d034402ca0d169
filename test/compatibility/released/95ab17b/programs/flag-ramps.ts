// A flag that ramps up, and a service that reads it.
import { App, Chart } from 'cdk8s';
import { ArgoRollouts, CanaryService, Check, FeatureFlags, Metrics } from 'cdk-progressive-delivery';

export const app = new App();
const chart = new Chart(app, 'shop', { namespace: 'shop' });
const platform = new ArgoRollouts({ metrics: Metrics.prometheus({ address: 'http://prometheus.monitoring:9090' }) });
const checks = [Check.errorRate({ max: '1%' })];
const ramp = {
  attempt: 2,
  steps: [{ share: '5%', pause: '30m' }, { share: '25%', pause: '30m' }, { share: '100%' }],
  checks,
};

const flags = new FeatureFlags(chart, 'flags', {
  platform,
  ramps: true,
  flags: { 'new-checkout': { ramp }, 'old-search': { ramp, killed: true } },
});

new CanaryService(chart, 'checkout', {
  platform,
  image: 'registry.example.com/checkout:1.5.0',
  port: 8080,
  replicas: 4,
  flags,
  steps: [{ weight: 25, pause: '10m' }],
  checks,
  notifications: [{ webhook: 'http://incidents.tools/releases' }],
});
app.synth();
