import { Duration, Stack, Token } from 'aws-cdk-lib';
import * as ec2 from 'aws-cdk-lib/aws-ec2';
import type * as ecs from 'aws-cdk-lib/aws-ecs';
import * as events from 'aws-cdk-lib/aws-events';
import type * as iam from 'aws-cdk-lib/aws-iam';
import type * as lambda from 'aws-cdk-lib/aws-lambda';
import type { Construct } from 'constructs';
import { MINUTE } from '../../../input/units';
import { natAddressesOf, RULES } from '../network/clients';
import { createHandler, type HandlerOptions } from '../../shared/functions';
import type { HookSettings } from '../../runtime/ecs/gate';
import type { Infrastructure } from '../network/infrastructure';
import { type Deployment, METRIC_DELAY, OUTAGE_PATIENCE, SETTLE_TIME, STACK_PATIENCE } from '../model/deployment';
import { planHook } from '../model/hook';
import { allow } from '../../shared/permissions';
import type { Routing } from '../network/routing';
import { trigger } from '../../shared/triggers';
import { inCluster, readDeployments, runTask } from '../permissions';

export interface HookContext {
  readonly name: string;
  readonly deployment: Deployment;
  readonly infrastructure: Infrastructure;
  readonly routing: Routing;
  /** What to run before the new tasks start. */
  readonly migration?: ecs.TaskDefinition;
}

/** Everything that the hook is told is in its function, so that editing a check leaves the ECS service alone. */
export function createHook(scope: Construct, context: HookContext): lambda.Function | undefined {
  const { name, deployment, infrastructure, routing, migration } = context;
  const { stages, probes, evidence, ownAlarms, pause } = planHook(deployment);
  if (stages.length === 0) return undefined;
  const settings: HookSettings = {
    name,
    stack: Stack.of(scope).stackName,
    stackId: Stack.of(scope).stackId,
    rules: { production: routing.productionRule.ref, test: routing.testRule!.ref },
    origin: routing.origin,
    host: routing.host,
    settleTime: SETTLE_TIME,
    metricDelay: METRIC_DELAY,
    outagePatience: OUTAGE_PATIENCE,
    wantsQuiet: deployment.refusesWhileFiring,
    ownAlarms,
    probes,
    evidence: evidence && { ...evidence, loadBalancer: infrastructure.loadBalancerFullName },
    pause,
    migration: migration && {
      taskDefinition: migration.taskDefinitionArn,
      timeout: deployment.migrationTimeout!,
      patience: STACK_PATIENCE,
    },
  };
  const options = {
    handler: 'aws/handlers/lifecycle-hook',
    description: `Decides whether a release of ${name} may go on`,
    timeout: 15 * MINUTE,
    settings,
    statements: [
      ...readDeployments(scope, infrastructure.cluster),
      ...(pause
        ? [
            allow(
              ['ecs:ContinueServiceDeployment'],
              inCluster(scope, infrastructure.cluster, 'service', 'service-deployment'),
            ),
          ]
        : []),
      ...(migration ? runTask(scope, migration, infrastructure.cluster) : []),
      allow(['cloudwatch:DescribeAlarms', 'cloudwatch:GetMetricData'], ['*']),
    ],
  };
  const hook =
    probes.length > 0 ? createProber(scope, 'Hook', options, context) : createHandler(scope, 'Hook', options);
  // The policy that lets the migration pull its image is a resource apart from its task definition.
  if (migration) hook.node.addDependency(migration);
  // Lambda takes the network from a function that is idle for two weeks, and its next call fails.
  if (hook.isBoundToVpc) trigger(hook, 'KeepActive', { schedule: events.Schedule.rate(Duration.days(1)) });
  return hook;
}

/** A function that can reach the listener: from the internet, or from the tasks' subnets. */
export function createProber(
  scope: Construct,
  id: string,
  options: HandlerOptions,
  { infrastructure, routing }: Pick<HookContext, 'infrastructure' | 'routing'>,
): lambda.Function {
  const { vpc, listener, internetFacing, checksInVpc } = infrastructure;
  if (!checksInVpc) return createHandler(scope, id, options);
  const prober = createHandler(scope, id, { ...options, network: infrastructure });
  const port = listener.connections.defaultPort ?? ec2.Port.tcp(Token.asNumber(routing.productionRule.getAtt('Port')));
  // A public load balancer's name leads to its public addresses, so the requests leave by the NAT.
  const peers = internetFacing ? natAddressesOf(vpc) : prober.connections.securityGroups;
  // As a remote rule, so that a listener in another stack does not come to depend on this one.
  for (const group of listener.connections.securityGroups) {
    for (const peer of peers) group.addIngressRule(peer, port, RULES.checks, true);
  }
  return prober;
}

export function lifecycleHooks(deployment: Deployment, hook: lambda.Function, role: iam.IRole): object[] {
  const { stages, pause } = planHook(deployment);
  const hooks: object[] = [
    {
      HookTargetArn: hook.functionArn,
      RoleArn: role.roleArn,
      LifecycleStages: stages,
      TimeoutConfiguration: { TimeoutInMinutes: deployment.hookTimeout / MINUTE, Action: 'ROLLBACK' },
    },
  ];
  if (!pause || !deployment.pause) return hooks;
  const TimeoutConfiguration = {
    TimeoutInMinutes: deployment.pause.timeout / MINUTE,
    Action: deployment.pause.onTimeout,
  };
  return [...hooks, { TargetType: 'PAUSE', LifecycleStages: pause.stages, TimeoutConfiguration }];
}
