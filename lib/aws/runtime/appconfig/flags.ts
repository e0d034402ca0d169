// Runs before each change of flags. A stack's rollback only forgets an AppConfig deployment, so this reverts it.
import { setTimeout as sleep } from 'node:timers/promises';
import {
  AppConfigClient,
  type DeploymentSummary,
  ListDeploymentsCommand,
  StopDeploymentCommand,
} from '@aws-sdk/client-appconfig';
import { type ResourceEvent, respond } from '../shared/custom-resource';
import { CLIENT_OPTIONS } from '../shared/settings';
import { isRollingBack } from '../shared/stack';

export interface FlagsProperties {
  readonly ApplicationId: string;
  readonly EnvironmentId: string;
  /** The number of the hosted version that the template holds. */
  readonly Version: string;
  readonly Emergency: string;
}

const appConfig = new AppConfigClient(CLIENT_OPTIONS);
const RUNNING = ['VALIDATING', 'DEPLOYING', 'BAKING'];

export function handler(event: ResourceEvent<FlagsProperties>): Promise<void> {
  return respond(event, async () => {
    if (event.RequestType === 'Update') await clearTheWay(event);
    return { PhysicalResourceId: event.LogicalResourceId };
  });
}

async function clearTheWay(event: ResourceEvent<FlagsProperties>): Promise<void> {
  const { ResourceProperties: wanted, OldResourceProperties: old } = event;
  const { ApplicationId, EnvironmentId } = wanted;
  const latest = await latestDeployment(wanted);
  if (latest === undefined || latest.ConfigurationVersion === wanted.Version) return;
  const isRunning = RUNNING.includes(latest.State!);
  const mustGo = (await isRollingBack(event.StackId))
    ? latest.ConfigurationVersion === old!.Version && (isRunning || latest.State === 'COMPLETE')
    : // An environment takes one deployment at a time, and a kill switch must not wait for it.
      wanted.Emergency === 'true' && isRunning;
  if (!mustGo) return;
  const { DeploymentNumber } = latest;
  await appConfig.send(
    new StopDeploymentCommand({ ApplicationId, EnvironmentId, DeploymentNumber, AllowRevert: true }),
  );
  while ((await latestDeployment(wanted))?.State === 'ROLLING_BACK') await sleep(1000);
}

async function latestDeployment({
  ApplicationId,
  EnvironmentId,
}: FlagsProperties): Promise<DeploymentSummary | undefined> {
  const { Items } = await appConfig.send(new ListDeploymentsCommand({ ApplicationId, EnvironmentId, MaxResults: 1 }));
  return Items?.[0];
}
