// What CloudFormation is doing to the stack, read from its events.
import { CloudFormationClient, DescribeStackEventsCommand, type StackEvent } from '@aws-sdk/client-cloudformation';
import { CLIENT_OPTIONS } from './settings';

/** In isolated subnets without an endpoint, a connection would hang until the function's time is up. */
export const cloudFormation = new CloudFormationClient({
  ...CLIENT_OPTIONS,
  requestHandler: { connectionTimeout: 3000 },
});

/** What waits for a hook or a service, and so must not be waited for. */
const WAITING_TYPES = ['AWS::ECS::Service', 'AWS::CloudFormation::Stack'];
/** CloudFormation starts a resource within seconds of the last one that it needs. */
const LULL = 20_000;

/** Whether the stack was going back to its earlier template at that time, or is doing so now. */
export async function isRollingBack(stackId: string, at?: Date): Promise<boolean> {
  for await (const event of eventsOf(stackId)) {
    if (event.PhysicalResourceId !== stackId || (at && event.Timestamp! > at)) continue;
    return /ROLLBACK_IN_PROGRESS$/.test(event.ResourceStatus!);
  }
  return false;
}

/** The logical ids of the resources that the running deploy is working on, or has only just finished. */
export async function unsettledResources(stackId: string): Promise<string[]> {
  const latest = new Map<string, StackEvent>();
  for await (const event of eventsOf(stackId)) {
    if (event.PhysicalResourceId === stackId) break;
    if (!latest.has(event.LogicalResourceId!)) latest.set(event.LogicalResourceId!, event);
  }
  return [...latest.values()]
    .filter(({ ResourceType }) => !WAITING_TYPES.includes(ResourceType!))
    .filter(({ ResourceStatus, Timestamp }) => /IN_PROGRESS$/.test(ResourceStatus!) || Date.now() - +Timestamp! < LULL)
    .map(({ LogicalResourceId }) => LogicalResourceId!);
}

/** Newest first. */
async function* eventsOf(StackName: string): AsyncGenerator<StackEvent> {
  let NextToken: string | undefined;
  do {
    const page = await cloudFormation.send(new DescribeStackEventsCommand({ StackName, NextToken }));
    yield* page.StackEvents ?? [];
    NextToken = page.NextToken;
  } while (NextToken);
}
