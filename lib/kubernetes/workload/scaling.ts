import type { k8s } from 'cdk8s-plus-28';
import type { Selector } from '../../controllers/objects';
import type { Autoscaling, Workload } from '../../release/workload';
import type { Labels, Manifest, Wire } from '../objects/manifest';

/** The value of `spec.replicas`. Under an autoscaler it is left out, or each apply would undo its work. */
export function fixedReplicas(replicas: number | Autoscaling): number | undefined {
  return typeof replicas === 'number' ? replicas : undefined;
}

export function autoscaler(
  name: string,
  replicas: number | Autoscaling,
  scaleTargetRef: k8s.CrossVersionObjectReferenceV2,
): Manifest<Wire<k8s.HorizontalPodAutoscalerSpecV2>>[] {
  if (typeof replicas === 'number') return [];
  const metrics = (['cpu', 'memory'] as const).flatMap((resource) => {
    const share = replicas[resource];
    if (share === undefined) return [];
    const target = { type: 'Utilization', averageUtilization: Math.round(share * 100) };
    return [{ type: 'Resource', resource: { name: resource, target } }];
  });
  return [
    {
      apiVersion: 'autoscaling/v2',
      kind: 'HorizontalPodAutoscaler',
      metadata: { name },
      spec: { scaleTargetRef, minReplicas: replicas.min, maxReplicas: replicas.max, metrics },
    },
  ];
}

export function disruptionBudget(
  name: string,
  selector: Labels,
  { disruptionBudget: maxUnavailable = 1 }: Workload,
  matchExpressions?: Selector['matchExpressions'],
): Manifest<Wire<k8s.PodDisruptionBudgetSpec>>[] {
  if (maxUnavailable === false) return [];
  return [
    {
      apiVersion: 'policy/v1',
      kind: 'PodDisruptionBudget',
      metadata: { name },
      // Without AlwaysAllow, a crashing pod could not be evicted, and would hold its node.
      spec: {
        selector: { matchLabels: selector, matchExpressions },
        maxUnavailable,
        unhealthyPodEvictionPolicy: 'AlwaysAllow',
      },
    },
  ];
}
