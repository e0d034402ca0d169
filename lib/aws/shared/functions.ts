import * as path from 'node:path';
import { Duration, IgnoreMode, Stack } from 'aws-cdk-lib';
import type * as ec2 from 'aws-cdk-lib/aws-ec2';
import * as iam from 'aws-cdk-lib/aws-iam';
import * as lambda from 'aws-cdk-lib/aws-lambda';
import * as logs from 'aws-cdk-lib/aws-logs';
import { Construct } from 'constructs';
import { acknowledge } from './acknowledge';
import { SETTINGS_VARIABLE } from '../runtime/shared/settings';
import { allow } from './permissions';

export interface HandlerOptions {
  /** Its path in the asset, without the extension. scripts/build-handlers.mjs says which module of runtime/ that is. */
  readonly handler: string;
  readonly description: string;
  readonly timeout: number;
  readonly statements: readonly iam.PolicyStatement[];
  readonly settings?: object;
  /** Runs it inside this network. */
  readonly network?: { readonly vpc: ec2.IVpc; readonly subnets: ec2.SubnetSelection };
}

const ONLY_HANDLERS = {
  exclude: ['**', '!aws/**/handlers/*.js'],
  ignoreMode: IgnoreMode.DOCKER,
};
const NETWORK_ACTIONS = [
  'ec2:CreateNetworkInterface',
  'ec2:DescribeNetworkInterfaces',
  'ec2:DescribeSubnets',
  'ec2:DeleteNetworkInterface',
  'ec2:AssignPrivateIpAddresses',
  'ec2:UnassignPrivateIpAddresses',
];
const codeOfStack = new WeakMap<Stack, lambda.Code>();

/** A function that runs one of our handlers, with a role and a log group of its own. Its ARN outlives its code. */
export function createHandler(parent: Construct, id: string, options: HandlerOptions): lambda.Function {
  const { handler, description, timeout, settings, network } = options;
  const scope = new Construct(parent, id);
  const logGroup = createLogGroup(scope);
  const statements = [
    allow(['logs:CreateLogStream', 'logs:PutLogEvents'], [logGroup.logGroupArn]),
    ...(network ? [allow(NETWORK_ACTIONS, ['*'])] : []),
    ...options.statements,
  ];
  const role = createRole(scope, 'Role', 'lambda.amazonaws.com', statements);
  acknowledge(scope, 'AwsSolutions-L1', 'The runtime is fixed, so that upgrading the CDK changes no function.');
  return new lambda.Function(scope, 'Function', {
    description,
    runtime: lambda.Runtime.NODEJS_24_X,
    code: handlerCode(Stack.of(scope)),
    handler: `${handler}.handler`,
    timeout: Duration.seconds(timeout),
    memorySize: 256,
    role,
    logGroup,
    environment: settings && { [SETTINGS_VARIABLE]: Stack.of(scope).toJsonString(settings) },
    vpc: network?.vpc,
    vpcSubnets: network?.subnets,
  });
}

/** The stack's one function with this id, which is made on first use. */
export function provideHandler(stack: Stack, id: string, options: HandlerOptions): lambda.Function {
  const existing = stack.node.tryFindChild(id)?.node.findChild('Function') as lambda.Function | undefined;
  return existing ?? createHandler(stack, id, options);
}

/** The policy is part of the role, so that nothing can use the role before it has its permissions. */
export function createRole(scope: Construct, id: string, service: string, statements: iam.PolicyStatement[]): iam.Role {
  const role = new iam.Role(scope, id, {
    assumedBy: new iam.ServicePrincipal(service),
    inlinePolicies: { Own: new iam.PolicyDocument({ statements }) },
  });
  acknowledge(role, 'AwsSolutions-IAM5', 'These actions take no resource, or one that is named only at deployment.');
  return role;
}

/** It outlives the stack, since the logs of a failed first deployment are what explains the failure. */
export function createLogGroup(scope: Construct): logs.LogGroup {
  return new logs.LogGroup(scope, 'Logs', { retention: logs.RetentionDays.ONE_MONTH });
}

/** Lambda runs JavaScript, so the handlers come from the package's build, also when this runs from lib/. */
function handlerCode(stack: Stack): lambda.Code {
  const build = path.join(require.resolve('cdk-progressive-delivery/package.json'), '../build');
  const code = codeOfStack.get(stack) ?? lambda.Code.fromAsset(build, ONLY_HANDLERS);
  codeOfStack.set(stack, code);
  return code;
}
