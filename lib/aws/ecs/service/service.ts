import { CfnOutput, Duration, Stack } from 'aws-cdk-lib';
import * as ec2 from 'aws-cdk-lib/aws-ec2';
import * as ecs from 'aws-cdk-lib/aws-ecs';
import { Construct } from 'constructs';
import type { Release } from '../../../release/release';
import { DEFAULT_HEALTH_CHECK, DEFAULT_REPLICAS } from '../../../release/workload';
import { completeService } from './additions';
import { createAlarms } from '../gates/alarms';
import type { Fixed } from '../network/edit-guard';
import { createHook, lifecycleHooks } from '../gates/hooks';
import type { Infrastructure } from '../network/infrastructure';
import { refusalsCommand, releaseCommands, testTokenCommand, TEST_HEADER } from '../model/commands';
import type { Deployment } from '../model/deployment';
import type { Placement } from '../network/neighbours';
import { createDashboard } from '../operations/dashboard';
import { createMigrationTask } from '../operations/migrations';
import { renderOperations } from '../operations/render';
import type { EcsSettings } from '../props';
import type { EcsResources } from '../resources';
import { createRouting } from '../network/routing';
import { createScaling } from './scaling';
import { attachTargets, createEcsRole, createOtherTargets } from './targets';
import { provideTask, type Task } from '../task/task';

export interface ServicePlan {
  readonly release: Release;
  readonly deployment: Deployment;
  readonly placement: Placement;
  readonly infrastructure: Infrastructure;
  readonly settings: EcsSettings;
}

export function renderService(scope: Construct, plan: ServicePlan): EcsResources {
  const { release, deployment, placement, infrastructure, settings } = plan;
  const { name, workload } = release;
  const { port, replicas } = workload;
  const { vpc, cluster, loadBalancer, listener, loadBalancerFullName } = infrastructure;
  const task = provideTask(scope, release, settings);
  const routing = createRouting(scope, { workload, task, fixed: identityOf(plan) }, placement.route, infrastructure);
  const targets = [{ port, workload, routing }, ...createOtherTargets(placement, { workload, task }, infrastructure)];
  const { targetGroups, productionRule, testRule } = routing;
  const service = createService(scope, task, plan);
  const measured = { name, service, targetGroups, loadBalancerFullName };
  const { alarms, watched } = createAlarms(new Construct(scope, 'Alarms'), deployment.alarms, measured);
  const migration = createMigrationTask(scope, 'before', { ...plan, task });
  const hook = createHook(scope, { name, deployment, infrastructure, routing, migration });
  const role = testRule && createEcsRole(scope, targets, hook);
  attachTargets(service, task, targets, role);

  const connections = new ec2.Connections({
    securityGroups: service.connections.securityGroups,
    defaultPort: ec2.Port.tcp(port),
  });
  completeService(service, {
    alarmNames: [...watched, ...deployment.ownAlarms],
    hooks: hook && role ? lifecycleHooks(deployment, hook, role) : [],
    connections,
  });
  scope.node.defaultChild = service.node.defaultChild;

  const resources = {
    ...task,
    grantPrincipal: task.taskDefinition.taskRole,
    connections,
    url: routing.url,
    vpc,
    cluster,
    loadBalancer,
    listener,
    service,
    targetGroups,
    productionRule,
    testRule,
    alarms,
    hook,
    scaling: typeof replicas === 'object' ? createScaling(replicas, measured) : undefined,
  };
  createOutputs(scope, resources, deployment);
  const operated = { ...plan, task, routing, measured };
  return {
    ...resources,
    alerts: renderOperations(scope, operated),
    dashboard: createDashboard(scope, operated, alarms),
  };
}

/**
 * Another VPC replaces the target groups. The others replace the service, and unless it is a rolling one, its
 * successor would take over the rules as a creation, past every check.
 */
function identityOf({ deployment, infrastructure: { vpc, cluster }, settings }: ServicePlan): Fixed {
  const ofService = { cluster: cluster.clusterName, serviceName: settings.serviceName ?? '(none)' };
  return {
    Fixed: { vpc: vpc.vpcId, ...(deployment.strategy !== 'ROLLING' && ofService) },
    Instead: 'Declare a new service, under another construct id, and remove this one in the same deployment.',
  };
}

function createService(scope: Construct, { taskDefinition }: Task, plan: ServicePlan): ecs.FargateService {
  const { strategy, steps, bakeTime, capacity } = plan.deployment;
  const { vpc, cluster, subnets } = plan.infrastructure;
  const { replicas = DEFAULT_REPLICAS, healthCheck = DEFAULT_HEALTH_CHECK } = plan.release.workload;
  const shift = steps[0] && { stepPercent: steps[0].weight, stepBakeTime: Duration.seconds(steps[0].duration) };
  const { serviceName, securityGroups, capacityProviderStrategies, enableExecuteCommand } = plan.settings;
  const service = new ecs.FargateService(scope, 'Service', {
    serviceName,
    securityGroups: securityGroups && [...securityGroups],
    capacityProviderStrategies: capacityProviderStrategies && [...capacityProviderStrategies],
    enableExecuteCommand,
    cluster,
    taskDefinition,
    vpcSubnets: subnets,
    assignPublicIp: vpc.selectSubnets(subnets).hasPublic,
    // With a count in the template, every deployment would undo the autoscaler's work.
    desiredCount: typeof replicas === 'number' ? replicas : undefined,
    deploymentStrategy: ecs.DeploymentStrategy[strategy],
    canaryConfiguration: strategy === 'CANARY' ? shift : undefined,
    linearConfiguration: strategy === 'LINEAR' ? shift : undefined,
    bakeTime: Duration.seconds(bakeTime),
    minHealthyPercent: capacity.min,
    maxHealthyPercent: capacity.max,
    // Rebalancing starts a task before it stops one, and ECS refuses it without room to do so.
    availabilityZoneRebalancing: capacity.max > 100 ? undefined : ecs.AvailabilityZoneRebalancing.DISABLED,
    circuitBreaker: { rollback: true },
    healthCheckGracePeriod: Duration.seconds(healthCheck.startup),
    propagateTags: ecs.PropagatedTagSource.SERVICE,
  });
  // The cluster gets its providers from a resource of their own.
  if (capacityProviderStrategies) service.node.defaultChild!.node.addDependency(cluster);
  return service;
}

function createOutputs(
  scope: Construct,
  { url, cluster, service, testRule, hook }: Omit<EcsResources, 'alerts'>,
  { pause }: Deployment,
): void {
  const { region } = Stack.of(scope);
  const { approve, abort } = releaseCommands({ region, cluster: cluster.clusterName, service: service.serviceName });
  new CfnOutput(scope, 'Url', { value: url, description: 'Where the service answers' });
  new CfnOutput(scope, 'Abort', { value: abort, description: 'Rolls the running release back' });
  if (hook) {
    const value = refusalsCommand(region, hook.logGroup.logGroupName);
    new CfnOutput(scope, 'Refusals', { value, description: 'Prints why the hook rolled a release back' });
  }
  if (!pause) return;
  new CfnOutput(scope, 'Approve', { value: approve, description: 'Lets the paused release go on' });
  new CfnOutput(scope, 'TestToken', {
    value: testTokenCommand(region, testRule!.ref),
    description: `Prints the value of the header ${TEST_HEADER}, which reaches the new tasks`,
  });
}
