// Which router a Canary steers, and what Flagger writes into its routes.
import type { Canary, CanaryServiceSpec } from './objects';

/** A provider without the version that may follow it, as in `gatewayapi:v1`. */
export function routerOfProvider(provider: string): string {
  return provider.split(':')[0]!;
}

/** What the routes match. Flagger joins an audience or a cookie to each match; without either, none is a catch-all. */
export function routeMatchesOf({ spec: { service, analysis } }: Canary): readonly object[] | undefined {
  return service?.match ?? (analysis?.match || analysis?.sessionAffinity ? [{}] : undefined);
}

export function withServiceFields(canary: Canary, fields: Partial<CanaryServiceSpec>): Canary {
  return { ...canary, spec: { ...canary.spec, service: { ...canary.spec.service!, ...fields } } };
}
