// The CDK's FargateService knows neither pauses nor all the stages, and reads its security groups only once. These
// properties are therefore written past it, together with whatever the user has added to it by then.
import { Lazy, Stack } from 'aws-cdk-lib';
import type * as ec2 from 'aws-cdk-lib/aws-ec2';
import type * as ecs from 'aws-cdk-lib/aws-ecs';

export interface Additions {
  readonly alarmNames: readonly string[];
  /** In CloudFormation's own words. */
  readonly hooks: readonly object[];
  readonly connections: ec2.Connections;
}

export function completeService(service: ecs.FargateService, { alarmNames, hooks, connections }: Additions): void {
  const resource = service.node.defaultChild as ecs.CfnService;
  const stack = Stack.of(service);
  const write = (path: string, produce: () => unknown): void =>
    resource.addPropertyOverride(path, Lazy.uncachedAny({ produce }));
  const added = (): ecs.CfnService.DeploymentConfigurationProperty => stack.resolve(resource.deploymentConfiguration);

  // Written out even when empty, since ECS keeps the alarms and hooks that an update does not mention.
  const alarms = () => added().alarms as ecs.CfnService.DeploymentAlarmsProperty | undefined;
  const names = (): unknown[] => distinct([...stack.resolve(alarmNames), ...(alarms()?.alarmNames ?? [])]);
  write('DeploymentConfiguration.Alarms.AlarmNames', names);
  write('DeploymentConfiguration.Alarms.Enable', () => names().length > 0);
  write('DeploymentConfiguration.Alarms.Rollback', () => alarmNames.length > 0 || alarms()?.rollback === true);
  write('DeploymentConfiguration.LifecycleHooks', () => [
    ...hooks,
    ...((added().lifecycleHooks ?? []) as ecs.CfnService.DeploymentLifecycleHookProperty[]).map((hook) => ({
      HookTargetArn: hook.hookTargetArn,
      RoleArn: hook.roleArn,
      LifecycleStages: hook.lifecycleStages,
    })),
  ]);

  const first = connections.securityGroups.slice();
  write('NetworkConfiguration.AwsvpcConfiguration.SecurityGroups', () => {
    const later = [...service.connections.securityGroups, ...connections.securityGroups].filter(
      (group) => !first.includes(group),
    );
    const { securityGroups = [] } = stack.resolve(resource.networkConfiguration).awsvpcConfiguration;
    return [...securityGroups, ...[...new Set(later)].map((group) => group.securityGroupId)];
  });
}

function distinct(values: unknown[]): unknown[] {
  return [...new Map(values.map((value) => [JSON.stringify(value), value])).values()];
}
