import { type Call, parentsOf, routerNamed } from '../../../controllers/draft';
import type { Manifest } from '../../../controllers/objects';
import { ingressClassOf } from '../../../kubernetes/routers/steer-ingress';

/** The router that serves the first of these routes that any serves. */
export function routerOf(routes: readonly Manifest[]): Call | undefined {
  const wordOf = (route: Manifest): string | undefined => {
    if (route.kind === 'Ingress') return /nginx|alb/.exec(ingressClassOf(route) ?? '')?.[0];
    return { VirtualService: 'istio', HTTPRoute: 'gatewayapi' }[route.kind];
  };
  const route = routes.find(wordOf);
  return route && routerNamed(wordOf(route)!, parentsOf(route));
}
