import { Stack } from 'aws-cdk-lib';
import type * as ecs from 'aws-cdk-lib/aws-ecs';
import type * as iam from 'aws-cdk-lib/aws-iam';
import type { Construct } from 'constructs';
import { allow, readStack } from '../shared/permissions';

export function elbActions(...names: string[]): string[] {
  return names.map((name) => `elasticloadbalancing:${name}`);
}

/** What a function needs to tell why ECS is deploying, and how far it has come. */
export function readDeployments(scope: Construct, cluster: ecs.ICluster): iam.PolicyStatement[] {
  return [
    allow(
      ['ecs:DescribeServiceDeployments', 'ecs:DescribeServiceRevisions', 'ecs:ListServiceDeployments'],
      inCluster(scope, cluster, 'service', 'service-deployment', 'service-revision'),
    ),
    allow(elbActions('DescribeRules'), ['*']),
    readStack(scope, 'DescribeStackEvents'),
  ];
}

/** For every revision, so that a release does not have to wait until IAM has spread a new policy. */
export function runTask(scope: Construct, task: ecs.TaskDefinition, cluster: ecs.ICluster): iam.PolicyStatement[] {
  const revisions = Stack.of(scope).formatArn({
    service: 'ecs',
    resource: 'task-definition',
    resourceName: `${task.family}:*`,
  });
  return [
    allow(['ecs:RunTask'], [revisions], { ArnEquals: { 'ecs:cluster': cluster.clusterArn } }),
    allow(['ecs:DescribeTasks', 'ecs:StopTask'], inCluster(scope, cluster, 'task')),
    allow(['iam:PassRole'], [task.taskRole.roleArn, task.obtainExecutionRole().roleArn]),
  ];
}

/** The service is named only when it is created, and by then its hook must work. */
export function inCluster(scope: Construct, { clusterName }: ecs.ICluster, ...resources: string[]): string[] {
  return resources.map((resource) =>
    Stack.of(scope).formatArn({ service: 'ecs', resource, resourceName: `${clusterName}/*` }),
  );
}
