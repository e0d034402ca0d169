// Traefik's own routes, steered by Argo Rollouts and by Git, and mirrored.
import { App, Chart } from 'cdk8s';
import {
  ArgoRollouts,
  CanaryService,
  PlainKubernetes,
  RollingService,
  Router,
  ShadowMirror,
} from 'cdk-progressive-delivery';

export const app = new App();
const chart = new Chart(app, 'shop', { namespace: 'shop' });
const router = Router.traefik({ entryPoints: ['websecure'], middlewares: ['compress'] });
const web = { image: 'nginx:1.29', port: 8080, hosts: ['shop.example.com'], tls: { secret: 'shop-tls' } };
const canary = { ...web, steps: [{ weight: 10, pause: '10m' }], checks: 'none' } as const;
const byGit = new PlainKubernetes({ router });

new CanaryService(chart, 'api', { platform: new ArgoRollouts({ router }), ...canary, paths: ['/api'] });
new CanaryService(chart, 'cart', {
  platform: byGit,
  ...canary,
  paths: ['/cart'],
  position: { stable: 'nginx:1.28', step: 1 },
});
const search = new RollingService(chart, 'search', { platform: byGit, ...web, paths: ['/search'] });
new ShadowMirror(chart, 'shadow', { source: search, target: { image: 'nginx:1.30' }, methods: 'all', compare: false });
app.synth();
