// How the ports of the tasks are tied to their target groups.
import * as ec2 from 'aws-cdk-lib/aws-ec2';
import type * as ecs from 'aws-cdk-lib/aws-ecs';
import type * as iam from 'aws-cdk-lib/aws-iam';
import type * as lambda from 'aws-cdk-lib/aws-lambda';
import { Construct } from 'constructs';
import { DEFAULT_HEALTH_CHECK, type Workload } from '../../../release/workload';
import { createRole } from '../../shared/functions';
import type { Infrastructure } from '../network/infrastructure';
import { portPlacements, type Placement } from '../network/neighbours';
import { allow } from '../../shared/permissions';
import { createRouting, type Destination, type Routing } from '../network/routing';
import type { Task } from '../task/task';
import { elbActions } from '../permissions';

export interface Target {
  readonly port: number;
  readonly workload: Workload;
  readonly routing: Routing;
}

/** Maps the other ports, and routes those that ask for it. */
export function createOtherTargets(placement: Placement, main: Destination, infrastructure: Infrastructure): Target[] {
  const { task } = main;
  for (const { port } of placement.settings.ports) {
    if (!task.container.portMappings.some(({ containerPort }) => containerPort === port)) {
      task.container.addPortMappings({ containerPort: port });
    }
  }
  // ECS replaces a task that fails in any group, so all ask it the same.
  const { healthCheck = DEFAULT_HEALTH_CHECK } = main.workload;
  const workload = { ...main.workload, healthCheck: { ...healthCheck, port: healthCheck.port ?? main.workload.port } };
  return portPlacements(placement).map(({ port, route, listener = infrastructure.listener }) => {
    const scope = new Construct(placement.scope, `Port${port}`);
    return {
      port,
      workload,
      routing: createRouting(scope, { workload, task }, route, { ...infrastructure, listener }),
    };
  });
}

/** What ECS itself may do for this service. The managed policy would let it change every rule in the account. */
export function createEcsRole(scope: Construct, targets: readonly Target[], hook?: lambda.Function): iam.Role {
  const arns = (of: (routing: Routing) => string | string[]): string[] => [
    ...new Set(targets.flatMap(({ routing }) => of(routing))),
  ];
  return createRole(scope, 'EcsRole', 'ecs.amazonaws.com', [
    allow(elbActions('DescribeListeners', 'DescribeRules', 'DescribeTargetGroups', 'DescribeTargetHealth'), ['*']),
    allow(
      elbActions('RegisterTargets', 'DeregisterTargets'),
      arns(({ targetGroups }) => targetGroups.map((group) => group.targetGroupArn)),
    ),
    allow(
      elbActions('ModifyRule'),
      arns(({ productionRule, testRule }) => [productionRule.ref, testRule!.ref]),
    ),
    allow(
      elbActions('ModifyListener'),
      arns(({ listener }) => listener.listenerArn),
    ),
    ...(hook ? [allow(['lambda:InvokeFunction'], [hook.functionArn])] : []),
  ]);
}

export function attachTargets(
  service: ecs.FargateService,
  { container: { containerName } }: Task,
  targets: readonly Target[],
  role?: iam.Role,
): void {
  for (const { port, workload, routing } of targets) {
    const [blue, green] = routing.targetGroups;
    const alternateTarget = role && {
      bind: (): ecs.AlternateTargetConfig => ({
        alternateTargetGroupArn: green!.targetGroupArn,
        productionListenerRule: routing.productionRule.ref,
        testListenerRule: routing.testRule!.ref,
        roleArn: role.roleArn,
      }),
    };
    blue.addTarget(service.loadBalancerTarget({ containerName, containerPort: port, alternateTarget }));
    const checked = workload.healthCheck?.port ?? port;
    if (checked !== port) service.connections.allowFrom(routing.listener, ec2.Port.tcp(checked), 'Health checks');
  }
}
