// A router whose mirrors are objects of their own, and that reads timeouts and the Services' port.
import { App, Chart } from 'cdk8s';
import { PlainKubernetes, RollingService, type Router, ShadowMirror } from 'cdk-progressive-delivery';

const object = (kind: string, name: string, spec: object) => ({
  apiVersion: 'example.com/v1',
  kind,
  metadata: { name },
  spec,
});

const router: Router = {
  name: 'Edge',
  features: { always: ['hosts', 'route-timeout', 'shadow-mirror', 'mirror-filter'], argo: [], flagger: [], plain: [] },
  routes: ({ name, main, traffic, workload }) => [
    object('Route', name, { main, port: workload.port, timeout: traffic.timeout }),
  ],
  mirror: (route, { name }) =>
    route.kind === 'Route' ? { ...route, spec: { ...(route.spec as object), copies: name } } : route,
  mirrorObjects: ({ main }, { name, service, port, percent }) => [
    object('Copies', name, { from: main, to: service, port, percent }),
  ],
};

export const app = new App();
const chart = new Chart(app, 'shop', { namespace: 'shop' });
const web = new RollingService(chart, 'web', {
  platform: new PlainKubernetes({ router }),
  image: 'nginx:1.29',
  port: 8080,
  servicePort: 80,
  hosts: ['shop.example.com'],
  timeout: '15s',
});
new ShadowMirror(chart, 'shadow', { source: web, target: { image: 'nginx:1.30' }, sample: '20%', compare: false });
app.synth();
