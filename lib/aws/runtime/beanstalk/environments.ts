import {
  DescribeEnvironmentHealthCommand,
  DescribeEnvironmentsCommand,
  DescribeEventsCommand,
  ElasticBeanstalkClient,
  type EnvironmentDescription,
  SwapEnvironmentCNAMEsCommand,
  TerminateEnvironmentCommand,
} from '@aws-sdk/client-elastic-beanstalk';
import { CLIENT_OPTIONS } from '../shared/settings';
import type { Run } from './request';

export type Environment = EnvironmentDescription;

/** The environments of a service, by what they do now. */
export interface Pair {
  /** Holds the production CNAME. */
  readonly live?: Environment;
  readonly idle?: Environment;
  readonly all: readonly Environment[];
  /** What a new environment would be called. */
  readonly freeName?: string;
}

export const beanstalk = new ElasticBeanstalkClient(CLIENT_OPTIONS);
/** A swap toggles, so one that the SDK repeated after a lost answer would undo itself. */
const withoutRetries = new ElasticBeanstalkClient({ maxAttempts: 1 });

export async function describePair({ PhysicalResourceId: prefix, properties }: Run): Promise<Pair> {
  const names = [`${prefix}-blue`, `${prefix}-green`];
  const { Environments = [] } = await beanstalk.send(
    new DescribeEnvironmentsCommand({
      ApplicationName: properties.Application,
      EnvironmentNames: names,
      IncludeDeleted: false,
    }),
  );
  const all = Environments.filter(({ Status }) => Status !== 'Terminated');
  const live = all.find(({ CNAME }) => CNAME?.toLowerCase().startsWith(`${prefix}.`));
  return {
    live,
    idle: all.find((environment) => environment !== live),
    all,
    freeName: names.find((name) => !all.some(({ EnvironmentName }) => EnvironmentName === name)),
  };
}

export async function swapNames(live: Environment, idle: Environment): Promise<void> {
  await withoutRetries.send(
    new SwapEnvironmentCNAMEsCommand({
      SourceEnvironmentId: live.EnvironmentId,
      DestinationEnvironmentId: idle.EnvironmentId,
    }),
  );
}

export async function terminate({ EnvironmentId }: Environment): Promise<void> {
  await beanstalk.send(new TerminateEnvironmentCommand({ EnvironmentId }));
}

/** What Beanstalk says is wrong, in sentences that each start with a space. */
export async function complaintsOf({ properties, StartedAt }: Run, environment?: Environment): Promise<string> {
  const { Events = [] } = await beanstalk.send(
    new DescribeEventsCommand({
      ApplicationName: properties.Application,
      Severity: 'ERROR',
      StartTime: new Date(StartedAt),
    }),
  );
  const { EnvironmentId, Status } = environment ?? {};
  const { Causes = [] } =
    Status === 'Ready'
      ? await beanstalk.send(new DescribeEnvironmentHealthCommand({ EnvironmentId, AttributeNames: ['Causes'] }))
      : {};
  // Events come newest first, and the oldest is the cause of the others.
  const complaints = [...Events.map(({ Message }) => Message).reverse(), ...Causes];
  return complaints.map((complaint) => ` ${complaint}`).join('');
}
