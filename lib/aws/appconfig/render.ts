import { ArnFormat, CustomResource, Duration, Names, Stack } from 'aws-cdk-lib';
import * as appconfig from 'aws-cdk-lib/aws-appconfig';
import type * as iam from 'aws-cdk-lib/aws-iam';
import type { Construct } from 'constructs';
import type { FlagSet } from '../../release/flags/model';
import { guardedFlags } from '../../release/flags/ramp';
import { MINUTE } from '../../input/units';
import { createHandler, createRole } from '../shared/functions';
import type { FlagsProperties } from '../runtime/appconfig/flags';
import { attempt } from '../shared/lookup';
import { allow, readStack } from '../shared/permissions';
import { flagsDocument } from './document';
import { type Pace, paceOf, rampedUp } from './ramp';
import type { AppConfigResources } from './resources';

const DEFAULT_DURATION = 20 * MINUTE;
const DEFAULT_BAKE_TIME = 10 * MINUTE;
const GROWTH_PERCENT = 10;
const ENVIRONMENT = 'default';
const PROFILE = 'flags';

const applications = new WeakMap<object, appconfig.CfnApplication>();

export function isInAppConfig(set: FlagSet): boolean {
  return applications.has(set);
}

export function sharesStack(set: FlagSet, scope: Construct): boolean {
  return isInAppConfig(set) && Stack.of(applications.get(set)!) === attempt(() => Stack.of(scope));
}

/** An application and an environment for each set, since an environment takes one deployment at a time. */
export function renderFlags(scope: Construct, set: FlagSet, isEmergency: boolean): AppConfigResources {
  const ramp = guardedFlags(set)[0]?.ramp;
  const declared = ramp ? paceOf(ramp) : set.deployment;
  const pace: Pace | undefined = isEmergency ? { duration: 0, bakeTime: 0, checks: [] } : declared;
  const {
    duration = DEFAULT_DURATION,
    bakeTime = DEFAULT_BAKE_TIME,
    checks = [],
    growthPercent = GROWTH_PERCENT,
  } = pace ?? {};
  const stack = Stack.of(scope);
  const name = Names.uniqueResourceName(scope, { maxLength: 64, separator: '-', allowedSpecialCharacters: '-' });
  const application = new appconfig.CfnApplication(scope, 'Application', { name });
  applications.set(scope, application);
  const applicationId = application.ref;

  // Also without alarms, so that it is long in place when the first is added.
  const role = createRole(scope, 'Role', 'appconfig.amazonaws.com', [allow(['cloudwatch:DescribeAlarms'], ['*'])]);
  const monitors = checks
    .flatMap((check) => (check.kind === 'alarm' ? check.alarmName : []))
    .map((resourceName) => ({
      alarmArn: stack.formatArn({
        service: 'cloudwatch',
        resource: 'alarm',
        resourceName,
        arnFormat: ArnFormat.COLON_RESOURCE_NAME,
      }),
      alarmRoleArn: role.roleArn,
    }));
  const environment = new appconfig.CfnEnvironment(scope, 'Environment', {
    applicationId,
    name: ENVIRONMENT,
    monitors,
  });
  const profile = new appconfig.CfnConfigurationProfile(scope, 'Profile', {
    applicationId,
    name: PROFILE,
    locationUri: 'hosted',
    type: 'AWS.AppConfig.FeatureFlags',
  });
  const version = new appconfig.CfnHostedConfigurationVersion(scope, 'Version', {
    applicationId,
    configurationProfileId: profile.ref,
    contentType: 'application/json',
    content: stack.toJsonString(flagsDocument(set.flags.map(rampedUp))),
    // A new version, and so a new deployment.
    description: ramp && `Attempt ${ramp.attempt}`,
  });
  const strategy = new appconfig.CfnDeploymentStrategy(scope, 'Strategy', {
    name,
    replicateTo: 'NONE',
    growthType: 'LINEAR',
    growthFactor: duration === 0 ? 100 : growthPercent,
    deploymentDurationInMinutes: duration / MINUTE,
    finalBakeTimeInMinutes: bakeTime / MINUTE,
  });
  const deployment = new appconfig.CfnDeployment(scope, 'Deployment', {
    applicationId,
    environmentId: environment.ref,
    configurationProfileId: profile.ref,
    configurationVersion: version.ref,
    deploymentStrategyId: strategy.ref,
  });
  const reverter = createReverter(scope, {
    ApplicationId: applicationId,
    EnvironmentId: environment.ref,
    Version: version.ref,
    Emergency: String(isEmergency),
  });
  deployment.node.addDependency(reverter);
  return { application, environment, profile, version, strategy, deployment };
}

/** Unlike the deployment it is updated in place, so it hears of the stack's rollback. */
function createReverter(scope: Construct, properties: FlagsProperties): CustomResource {
  const arn = Stack.of(scope).formatArn({
    service: 'appconfig',
    resource: 'application',
    resourceName: properties.ApplicationId,
  });
  const { functionArn } = createHandler(scope, 'Reverter', {
    handler: 'aws/handlers/flags',
    description: 'Takes a change of flags back with its stack, and clears the way for an emergency',
    timeout: 5 * MINUTE,
    statements: [
      allow(['appconfig:ListDeployments', 'appconfig:StopDeployment'], [arn, `${arn}/*`]),
      readStack(scope, 'DescribeStackEvents'),
    ],
  });
  return new CustomResource(scope, 'Revert', {
    resourceType: 'Custom::FlagsRevert',
    serviceToken: functionArn,
    serviceTimeout: Duration.minutes(10),
    properties,
  });
}

/** Where AppConfig's agent serves a set, and what its role needs for that. */
export function accessTo(set: FlagSet): { path: string; statement: iam.PolicyStatement } {
  const application = applications.get(set)!;
  const path = `/applications/${application.name}/environments/${ENVIRONMENT}/configurations/${PROFILE}`;
  // By wildcard: naming the environment would make a cycle with an alarm on the service's own metrics.
  const resourceName = `${application.ref}/*`;
  const arn = Stack.of(application).formatArn({ service: 'appconfig', resource: 'application', resourceName });
  return { path, statement: allow(['appconfig:StartConfigurationSession', 'appconfig:GetLatestConfiguration'], [arn]) };
}
