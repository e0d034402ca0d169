import { App, Chart } from 'cdk8s';
import { ArgoRollouts, CanaryService, Check, Metrics, Router } from 'cdk-progressive-delivery';

const platform = new ArgoRollouts({
  router: Router.istio({ gateways: ['istio-system/public'] }),
  metrics: Metrics.prometheus({ address: 'http://prometheus.monitoring:9090' }),
});

const conversion = Check.query({
  name: 'conversion',
  query: ({ canary, window }) =>
    `sum(rate(orders_total{${canary}}[${window}])) / sum(rate(carts_total{${canary}}[${window}]))`,
  min: 0.02,
  window: '15m',
});

export const app = new App();
new CanaryService(new Chart(app, 'canary-rings', { namespace: 'cart' }), 'cart', {
  platform,
  image: 'registry.example.com/cart:3.2.0',
  port: 8080,
  replicas: 6,
  healthCheck: '/healthz',
  env: { LOG_LEVEL: 'info', DATABASE_URL: { secret: 'cart-database', key: 'url' } },
  hosts: ['cart.example.com'],
  steps: [
    { mirror: { sample: '20%' }, pause: '10m' },
    { audience: { name: 'staff', header: 'x-staff', value: 'true' }, pause: 'approval' },
    { audience: { name: 'beta', cookie: 'beta', value: 'yes' }, pause: '1h' },
    { weight: 10, pause: '30m', checks: [conversion] },
    { weight: 50, pause: '30m' },
  ],
  checks: [Check.errorRate({ max: '1%', onNoData: 'wait' })],
});
app.synth();
