import type { Requirement, RequirementId } from '../../../../release/forecast';

/** A router, store or platform of the user's own may give a requirement no id, and name a product that is known here. */
const PRODUCTS: Record<RequirementId, RegExp> = {
  kubernetes: /^Kubernetes$/,
  'argo-rollouts': /^Argo Rollouts$/,
  flagger: /^Flagger$/,
  'prometheus-operator': /^Prometheus Operator$/,
  'ingress-nginx': /^ingress-nginx$/,
  traefik: /^Traefik/,
  istio: /^Istio$/,
  'aws-load-balancer-controller': /^AWS Load Balancer Controller$/,
  'gateway-api': /^Gateway API/,
  'argo-rollouts-gateway-plugin': /Gateway API plugin/,
  'metrics-server': /^Metrics Server$/,
  'metric-store': /^Prometheus$|Datadog|CloudWatch/i,
  'flagger-load-tester': /load tester/i,
  'argo-rollouts-kubectl-plugin': /^kubectl/i,
};
const IDS = Object.keys(PRODUCTS) as RequirementId[];

/** Absent for a requirement that this command does not know. */
export function idOf({ id, name }: Requirement): RequirementId | undefined {
  return IDS.find((known) => known === id) ?? IDS.find((known) => PRODUCTS[known].test(name));
}
