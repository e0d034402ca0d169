import { CfnResource, Stack, Token } from 'aws-cdk-lib';
import type { Construct } from 'constructs';
import type { Commands, Forecast } from '../../../release/forecast';
import type { Release } from '../../../release/release';
import { releaseCommands } from '../model/commands';
import type { Deployment } from '../model/deployment';
import { deploymentCourse } from '../model/phases';
import { patchesIn } from './patches';

export function forecast(release: Release, deployment: Deployment, scope: Construct): Forecast {
  return {
    basis: 'ECS is modelled from its documentation. No live deployment has confirmed these figures.',
    ...deploymentCourse(release, deployment),
    requirements: [
      { name: 'a bootstrapped CDK environment', purpose: 'takes `cdk deploy`, which is the release' },
      { name: 'AWS CLI', minVersion: '2', purpose: 'runs the commands' },
    ],
    commands: commandsOf(scope),
    patches: patchesIn(scope),
  };
}

/** CloudFormation names the cluster and the service, so each command first asks it for the service's ARN. */
function commandsOf(scope: Construct): Commands {
  const stack = Stack.of(scope);
  const region = Token.isUnresolved(stack.region) ? '"$AWS_REGION"' : stack.region;
  const stackName = Token.isUnresolved(stack.stackName) ? '"$STACK_NAME"' : stack.stackName;
  const service = scope.node
    .findAll()
    .filter(CfnResource.isCfnResource)
    .find(({ cfnResourceType }) => cfnResourceType === 'AWS::ECS::Service')!;
  const find =
    `s=$(aws cloudformation --region ${region} describe-stack-resource --stack-name ${stackName} ` +
    `--logical-resource-id ${stack.resolve(service.logicalId)} --query StackResourceDetail.PhysicalResourceId --output text)`;
  const { watch, approve, abort } = releaseCommands({
    region,
    cluster: '"$(echo "$s" | cut -d/ -f2)"',
    service: '"$s"',
  });
  return {
    watch: `${find} && ${watch}`,
    approve: `${find} && ${approve}`,
    abort: `${find} && ${abort}`,
    retry: 'npx cdk deploy',
  };
}
