import { App, Chart } from 'cdk8s';
import {
  ArgoCdApplication,
  ArgoRollouts,
  CanaryService,
  Check,
  FluxKustomization,
  Router,
} from 'cdk-progressive-delivery';

export const app = new App();
const chart = new Chart(app, 'gitops', { namespace: 'reviews' });
new CanaryService(chart, 'reviews', {
  platform: new ArgoRollouts({ router: Router.istio() }),
  image: 'registry.example.com/reviews:1.9.0',
  port: 8080,
  steps: [{ weight: 20, pause: '10m' }],
  checks: [Check.http({ path: '/api/reviews' })],
});

// Keep the one that your cluster runs.
const source = { chart, repository: 'https://git.example.com/shop/deploy.git' };
new ArgoCdApplication(new Chart(app, 'gitops-argo-cd', { namespace: 'argocd' }), 'reviews', source);
new FluxKustomization(new Chart(app, 'gitops-flux', { namespace: 'flux-system' }), 'reviews', source);
app.synth();
