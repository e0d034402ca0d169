import * as autoscaling from 'aws-cdk-lib/aws-applicationautoscaling';
import type * as ecs from 'aws-cdk-lib/aws-ecs';
import { withoutFloatNoise } from '../../../input/input';
import { MINUTE } from '../../../input/units';
import type { Autoscaling } from '../../../release/workload';
import { ALB_NAMESPACE, type Measured } from '../gates/alarms';

export function createScaling(
  { min, max, cpu, memory, requestsPerSecond }: Autoscaling,
  measured: Measured,
): ecs.ScalableTaskCount {
  const scaling = measured.service.autoScaleTaskCount({ minCapacity: min, maxCapacity: max });
  if (cpu) scaling.scaleOnCpuUtilization('Cpu', { targetUtilizationPercent: withoutFloatNoise(cpu * 100) });
  if (memory) scaling.scaleOnMemoryUtilization('Memory', { targetUtilizationPercent: withoutFloatNoise(memory * 100) });
  if (requestsPerSecond) scaleOnRequests(scaling, requestsPerSecond, measured);
  return scaling;
}

/**
 * The predefined metric follows one target group, which is idle after every other release. Each group holds a full
 * fleet, so the sum over both is what one fleet would serve.
 */
function scaleOnRequests(scaling: ecs.ScalableTaskCount, requestsPerSecond: number, measured: Measured): void {
  const perGroup = measured.targetGroups.map((group) => ({
    id: group.node.id.toLowerCase(),
    returnData: false,
    metricStat: {
      stat: 'Sum',
      metric: {
        namespace: ALB_NAMESPACE,
        metricName: 'RequestCountPerTarget',
        dimensions: [
          { name: 'LoadBalancer', value: measured.loadBalancerFullName },
          { name: 'TargetGroup', value: group.targetGroupFullName },
        ],
      },
    },
  }));
  // A sum counts the idle group's missing points as 0. FILL would also make a 0 of the newest, which is only late.
  const expression = perGroup.map(({ id }) => id).join(' + ');
  new autoscaling.CfnScalingPolicy(scaling, 'Requests', {
    policyName: 'requests',
    policyType: 'TargetTrackingScaling',
    scalingTargetId: (scaling.node.findChild('Target') as autoscaling.ScalableTarget).scalableTargetId,
    targetTrackingScalingPolicyConfiguration: {
      targetValue: withoutFloatNoise(requestsPerSecond * MINUTE),
      customizedMetricSpecification: { metrics: [...perGroup, { id: 'total', expression, returnData: true }] },
    },
  });
}
