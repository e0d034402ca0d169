import { App, Chart } from 'cdk8s';
import { ArgoRollouts, CanaryService, Check, Metrics } from 'cdk-progressive-delivery';

const platform = new ArgoRollouts({
  metrics: Metrics.prometheus({
    address: 'http://prometheus.monitoring:9090',
    operatorLabels: { release: 'kube-prometheus-stack' },
  }),
});

export const app = new App();
new CanaryService(new Chart(app, 'monitoring', { namespace: 'tickets' }), 'tickets', {
  platform,
  image: 'registry.example.com/tickets:2.0.1',
  port: 8080,
  replicas: 4,
  steps: [{ weight: 25, pause: '10m' }],
  checks: [Check.errorRate({ max: '1%' }), Check.http({ path: '/api/events', body: '"events"' })],
  // The checks that gate a release go on watching production after it.
  alerts: { labels: { severity: 'critical', team: 'tickets' } },
  synthetics: true,
});
app.synth();
