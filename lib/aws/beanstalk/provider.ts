import { Duration, Stack } from 'aws-cdk-lib';
import * as iam from 'aws-cdk-lib/aws-iam';
import type * as lambda from 'aws-cdk-lib/aws-lambda';
import { Provider } from 'aws-cdk-lib/custom-resources';
import type { Construct } from 'constructs';
import { HOUR, MINUTE } from '../../input/units';
import { acknowledge } from '../shared/acknowledge';
import { createHandler, type HandlerOptions } from '../shared/functions';
import { allow } from '../shared/permissions';
import { JOURNAL_FOLDER, POLL_INTERVAL } from '../runtime/beanstalk/constants';

export interface ProviderOptions extends Pick<HandlerOptions, 'network'> {
  readonly name: string;
  /** The roles that the environments are given. */
  readonly roles: readonly iam.IRole[];
}

/** The function that runs releases, and what keeps calling it for longer than one call may last. */
export function createProvider(
  scope: Construct,
  options: ProviderOptions,
): { handler: lambda.Function; serviceToken: string } {
  const { name, roles, network } = options;
  const stack = Stack.of(scope);
  const journals = stack.formatArn({ service: 'ssm', resource: 'parameter', resourceName: `${JOURNAL_FOLDER}/*` });
  const handler = createHandler(scope, 'Handler', {
    handler: 'aws/beanstalk/handlers/resource',
    description: `Releases ${name} by swapping two Elastic Beanstalk environments`,
    timeout: 14 * MINUTE,
    network,
    statements: [
      allow(['ssm:GetParameter', 'ssm:PutParameter', 'ssm:DeleteParameter'], [journals]),
      allow(['cloudformation:DescribeStacks'], [stack.stackId]),
      allow(['cloudwatch:DescribeAlarms', 'cloudwatch:GetMetricData'], ['*']),
      allow(
        ['iam:PassRole'],
        roles.map((role) => role.roleArn),
      ),
    ],
  });
  attachManagedPolicy(
    handler.role!,
    'AdministratorAccess-AWSElasticBeanstalk',
    'Beanstalk builds an environment with the permissions of its caller, and AWS keeps this policy in step with it.',
  );
  const provider = new Provider(scope, 'Provider', {
    onEventHandler: handler,
    isCompleteHandler: handler,
    queryInterval: Duration.seconds(POLL_INTERVAL),
    totalTimeout: Duration.seconds(HOUR),
  });
  const theirs = "The CDK's provider framework makes it, and it only calls the handler.";
  for (const id of ['L1', 'SF1', 'SF2', 'IAM5']) acknowledge(provider, `AwsSolutions-${id}`, theirs);
  acknowledge(provider, findingOf('service-role/AWSLambdaBasicExecutionRole'), theirs);
  return { handler, serviceToken: provider.serviceToken };
}

export function attachManagedPolicy(role: iam.IRole, name: string, reason: string): void {
  role.addManagedPolicy(iam.ManagedPolicy.fromAwsManagedPolicyName(name));
  acknowledge(role, findingOf(name), reason);
}

function findingOf(policy: string): string {
  return `AwsSolutions-IAM4[Policy::arn:<AWS::Partition>:iam::aws:policy/${policy}]`;
}
