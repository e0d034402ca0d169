import { Duration, Stack } from 'aws-cdk-lib';
import * as cloudwatch from 'aws-cdk-lib/aws-cloudwatch';
import * as ecs from 'aws-cdk-lib/aws-ecs';
import * as events from 'aws-cdk-lib/aws-events';
import { Construct } from 'constructs';
import { MINUTE } from '../../../input/units';
import { fingerprint } from '../../shared/fingerprint';
import { createHandler } from '../../shared/functions';
import type { MigrationSettings } from '../../runtime/ecs/migration';
import { createTask } from '../task/task';
import type { Operated } from './context';
import { trigger } from '../../shared/triggers';
import { readDeployments, runTask } from '../permissions';

const IDS = { before: 'MigrationBefore', after: 'MigrationAfter' };

/** A task definition of its own, since ECS can override neither an entry point nor a secret when it runs a task. */
export function createMigrationTask(
  scope: Construct,
  half: keyof typeof IDS,
  { release, task, settings }: Pick<Operated, 'release' | 'task' | 'settings'>,
): ecs.TaskDefinition | undefined {
  const migration = release.operations.migrations?.[half];
  if (migration === undefined) return undefined;
  const container = release.workload.container!;
  const { command, image = container.image } = migration;
  if (half === 'before') {
    // It runs only in a release, so an edit to it has to start one.
    const env = Object.entries(migration.env).map(([name, value]) => [
      name,
      typeof value === 'string' ? value : (value as ecs.Secret).arn,
    ]);
    task.container.addDockerLabel('migration', fingerprint(Stack.of(scope), [command, migration.image ?? '', env]));
  }
  return createTask(
    new Construct(scope, IDS[half]),
    { ...container, image, command, args: undefined, env: { ...container.env, ...migration.env } },
    {
      containerName: 'migrate',
      logging: ecs.LogDrivers.awsLogs({ logGroup: task.logGroup, streamPrefix: half }),
      cpuArchitecture: settings.cpuArchitecture,
      taskRole: task.taskDefinition.taskRole,
    },
  ).taskDefinition;
}

/** Nothing waits for this migration, so an alarm tells when it has failed or was not started. */
export function createMigrationAfter(parent: Construct, operated: Operated): cloudwatch.Alarm[] {
  const { release, task, infrastructure, measured } = operated;
  const migration = createMigrationTask(parent, 'after', operated);
  if (migration === undefined) return [];
  const scope = migration.node.scope!;
  const { cluster } = infrastructure;
  const settings: MigrationSettings = {
    service: measured.service.serviceArn,
    promoted: task.taskDefinition.taskDefinitionArn,
    taskDefinition: migration.taskDefinitionArn,
  };
  const starter = createHandler(scope, 'Starter', {
    handler: 'aws/handlers/migration',
    description: `Starts the migration that follows a release of ${release.name}`,
    timeout: MINUTE,
    settings,
    statements: [...readDeployments(scope, cluster), ...runTask(scope, migration, cluster)],
  });
  trigger(starter, 'Deployed', {
    eventPattern: {
      source: ['aws.cloudformation'],
      detailType: ['CloudFormation Stack Status Change'],
      resources: [Stack.of(scope).stackId],
      detail: { 'status-details': { status: ['CREATE_COMPLETE', 'UPDATE_COMPLETE'] } },
    },
  });
  const { ruleName } = new events.Rule(scope, 'Failures', {
    eventPattern: {
      source: ['aws.ecs'],
      detailType: ['ECS Task State Change'],
      detail: {
        taskDefinitionArn: [migration.taskDefinitionArn],
        lastStatus: ['STOPPED'],
        $or: [{ containers: { exitCode: [{ 'anything-but': 0 }] } }, { stopCode: ['TaskFailedToStart'] }],
      },
    },
  });
  const failed = new cloudwatch.Metric({
    namespace: 'AWS/Events',
    metricName: 'MatchedEvents',
    dimensionsMap: { RuleName: ruleName },
    statistic: 'Sum',
  });
  const failures = new cloudwatch.MathExpression({
    expression: 'FILL(failed, 0) + FILL(unstarted, 0)',
    usingMetrics: { failed, unstarted: starter.metricErrors() },
    period: Duration.minutes(5),
  });
  return [
    failures.createAlarm(scope, 'Failed', {
      alarmDescription: `${release.name}: the migration after the release failed, or was not started`,
      threshold: 1,
      evaluationPeriods: 2,
      datapointsToAlarm: 1,
      treatMissingData: cloudwatch.TreatMissingData.NOT_BREACHING,
    }),
  ];
}
