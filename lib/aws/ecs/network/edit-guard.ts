import { CustomResource, Duration, Lazy, Stack, Token } from 'aws-cdk-lib';
import type * as ecs from 'aws-cdk-lib/aws-ecs';
import type * as elbv2 from 'aws-cdk-lib/aws-elasticloadbalancingv2';
import type { Construct } from 'constructs';
import { MINUTE } from '../../../input/units';
import { fingerprint } from '../../shared/fingerprint';
import { provideHandler } from '../../shared/functions';
import type { GroupCheck, GuardProperties } from '../../runtime/ecs/edit-guard';
import { allow, readStack } from '../../shared/permissions';
import type { Task } from '../task/task';
import { elbActions } from '../permissions';

export type Fixed = Pick<GuardProperties, 'Fixed' | 'Instead'>;

/** Synthesis cannot know what is deployed. Whatever depends on this resource is edited only after it has agreed. */
export function createGuard(scope: Construct, properties: GuardProperties): CustomResource {
  const { functionArn } = provideHandler(Stack.of(scope), 'EcsEditGuard', {
    handler: 'aws/handlers/edit-guard',
    description: 'Keeps an edit from breaking the version that serves',
    timeout: 2 * MINUTE,
    statements: [
      readStack(scope, 'DescribeStackEvents', 'DescribeStackResource'),
      allow(elbActions('DescribeRules', 'DescribeTargetGroups', 'DescribeTargetHealth'), ['*']),
    ],
  });
  return new CustomResource(scope, 'Guard', {
    resourceType: 'Custom::EditGuard',
    serviceToken: functionArn,
    serviceTimeout: Duration.minutes(10),
    properties,
  });
}

/** Has the guard say which health check each group gets: the declared one, or for the group that serves its own. */
export function guardGroups(
  scope: Construct,
  groups: readonly elbv2.ApplicationTargetGroup[],
  { rule, task, fixed }: { readonly rule: CustomResource; readonly task: Task; readonly fixed?: Fixed },
): void {
  const stack = Stack.of(scope);
  const resourceOf = (construct: Construct) => construct.node.defaultChild as elbv2.CfnTargetGroup;
  const guard = createGuard(scope, {
    ...fixed,
    Rule: resourceOf(rule).logicalId,
    Groups: groups.map((group) => ({
      Name: group.node.id,
      LogicalId: resourceOf(group).logicalId,
      // Lazily, for the user's own configureHealthCheck().
      Check: Lazy.any({ produce: () => checkOf(group) }) as unknown as GroupCheck,
    })),
    Version: versionOf(task, stack),
  });
  for (const group of groups) {
    const resource = resourceOf(group);
    const text = (key: keyof GroupCheck): string => guard.getAttString(`${group.node.id}${key}`);
    resource.healthCheckPath = text('Path');
    resource.healthCheckPort = text('Port');
    resource.matcher = { httpCode: text('Codes') };
    resource.healthCheckIntervalSeconds = Token.asNumber(text('Interval'));
    resource.healthCheckTimeoutSeconds = Token.asNumber(text('Timeout'));
    resource.unhealthyThresholdCount = Token.asNumber(text('Failures'));
  }
}

/** With the ALB's own defaults. */
function checkOf({ healthCheck }: elbv2.ApplicationTargetGroup): Record<keyof GroupCheck, string | number> {
  return {
    Path: healthCheck.path ?? '/',
    Port: healthCheck.port ?? 'traffic-port',
    Codes: healthCheck.healthyHttpCodes ?? '200',
    Interval: healthCheck.interval?.toSeconds() ?? 30,
    Timeout: healthCheck.timeout?.toSeconds() ?? 5,
    Failures: healthCheck.unhealthyThresholdCount ?? 2,
  };
}

/** Not the task definition's ARN: a variable may hold the service's URL, which depends on the groups. */
function versionOf({ taskDefinition, container }: Task, stack: Stack): string {
  const produce = (): string => {
    const { containerDefinitions, cpu, memory, runtimePlatform } = taskDefinition.node
      .defaultChild as ecs.CfnTaskDefinition;
    return fingerprint(stack, [containerDefinitions, cpu, memory, runtimePlatform]);
  };
  // The image may be a parameter, whose value no digest sees.
  return `${container.imageName} ${Lazy.uncachedString({ produce })}`;
}
