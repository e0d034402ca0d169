import { CfnResource, Token } from 'aws-cdk-lib';
import type { Construct } from 'constructs';

/** The properties of each type that decide how a release runs and how it is judged. */
const DECIDING: Readonly<Record<string, RegExp>> = {
  'AWS::ECS::Service': /^Deployment(Configuration|Controller)\b/,
  'AWS::CloudWatch::Alarm': /^(?!AlarmDescription|Tags|\w+Actions)/,
};

/** Where overrides have changed what a forecast describes. This library's own are lazy values. */
export function patchesIn(scope: Construct): string[] {
  return scope.node
    .findAll()
    .filter(CfnResource.isCfnResource)
    .flatMap((resource) => {
      // The CDK does not show a resource's overrides.
      const { rawOverrides } = resource as unknown as { rawOverrides?: { Properties?: object } };
      return pathsOf(rawOverrides?.Properties ?? {})
        .filter((path) => DECIDING[resource.cfnResourceType]?.test(path))
        .map((path) => `${resource.node.path} at ${path}`);
    });
}

function pathsOf(overrides: object): string[] {
  return Object.entries(overrides).flatMap(([key, value]: [string, unknown]) => {
    if (typeof value !== 'object' || value === null || Array.isArray(value)) return [key];
    return Token.isUnresolved(value) ? [] : pathsOf(value).map((path) => `${key}.${path}`);
  });
}
