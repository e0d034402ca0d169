import { Stack } from 'aws-cdk-lib';
import * as iam from 'aws-cdk-lib/aws-iam';
import type { Construct } from 'constructs';

export function allow(actions: string[], resources: string[], conditions?: iam.Conditions): iam.PolicyStatement {
  return new iam.PolicyStatement({ actions, resources, conditions });
}

export function readStack(scope: Construct, ...actions: string[]): iam.PolicyStatement {
  return allow(
    actions.map((name) => `cloudformation:${name}`),
    [Stack.of(scope).stackId],
  );
}
