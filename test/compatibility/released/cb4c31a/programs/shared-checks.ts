import { App, Chart } from 'cdk8s';
import { AnalysisTemplateSet, ArgoRollouts, CanaryService, Check, Metrics } from 'cdk-progressive-delivery';

// No router: traffic follows the number of pods.
const platform = new ArgoRollouts({ metrics: Metrics.datadog() });

export const app = new App();
const chart = new Chart(app, 'shared-checks', { namespace: 'back-office' });

const goldenSignals = new AnalysisTemplateSet(chart, 'goldenSignals', {
  platform,
  clusterWide: true,
  checks: [Check.successRate({ min: '99.5%' }), Check.latency({ percentile: 99, max: '1s' })],
});

for (const name of ['invoices', 'refunds']) {
  new CanaryService(chart, name, {
    platform,
    image: `registry.example.com/${name}:1.0.0`,
    port: 8080,
    replicas: 4,
    steps: [{ weight: 25, pause: '15m' }],
    // These services are quiet, so the release brings its own requests.
    checks: [goldenSignals, Check.load({ path: '/api/status', requestsPerSecond: 2 })],
  });
}
app.synth();
