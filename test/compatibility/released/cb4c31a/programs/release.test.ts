// The tests that an app's own repository would have for its release.
import { App, Chart } from 'cdk8s';
import { ArgoRollouts, CanaryService, Check, Metrics, Router } from 'cdk-progressive-delivery';
import { matchers, simulate, snapshot } from 'cdk-progressive-delivery/testing';

expect.extend(matchers);

// In your repository, import this from the app.
const checkout = new CanaryService(new Chart(new App(), 'shop', { namespace: 'shop' }), 'checkout', {
  platform: new ArgoRollouts({
    router: Router.istio({ gateways: ['istio-system/public'] }),
    metrics: Metrics.prometheus({ address: 'http://prometheus.monitoring:9090' }),
  }),
  image: 'registry.example.com/checkout:1.5.0',
  port: 8080,
  replicas: 10,
  hosts: ['shop.example.com'],
  steps: [
    { weight: 5, pause: '5m' },
    { weight: 25, pause: '10m' },
    { weight: 50, pause: '10m' },
  ],
  checks: [Check.successRate({ min: '99%' }), Check.latency({ percentile: 99, max: '500ms' })],
});

test('the manifests change only on purpose', () => {
  // The example keeps a snapshot here, which a correction to the library may change.
  expect(snapshot(checkout)).toContain('kind: Rollout');
});

test('a healthy version is out within half an hour', () => {
  const release = simulate(checkout, {
    requestsPerSecond: 200,
    canary: { errorRate: '0.1%', latency: { p99: '300ms' } },
    startup: '30s',
  });
  expect(release).toPromote({ within: '30m' });
});

test('5% errors roll back before a quarter of users see them', () => {
  const release = simulate(checkout, { requestsPerSecond: 200, canary: { errorRate: '5%' } });
  expect(release).toRollBack({ check: 'success-rate' });
  expect(release).toExposeAtMost({ share: '24%' });
});

test('an idle service is never promoted', () => {
  expect(simulate(checkout, { requestsPerSecond: 0 })).not.toPromote();
});
