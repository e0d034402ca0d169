import { CfnOutput, CustomResource, Stack } from 'aws-cdk-lib';
import * as ec2 from 'aws-cdk-lib/aws-ec2';
import type * as ecs from 'aws-cdk-lib/aws-ecs';
import { CfnApplication } from 'aws-cdk-lib/aws-elasticbeanstalk';
import * as iam from 'aws-cdk-lib/aws-iam';
import { Construct } from 'constructs';
import type { Release } from '../../release/release';
import type { Workload } from '../../release/workload';
import { acknowledge } from '../shared/acknowledge';
import { once } from '../shared/lookup';
import { hasSmokeTest } from './release-plan';
import type { ReleasePlan, Properties } from '../runtime/beanstalk/request';
import { optionsOf, secretsOf } from './options';
import type { BeanstalkSettings } from './props';
import { attachManagedPolicy, createProvider } from './provider';
import type { BeanstalkResources } from './resources';
import { isSourceBundle } from './source-bundle';
import { imageNamed } from '../shared/images';
import { createVpc } from '../shared/vpc';

export interface ServiceOptions {
  readonly release: Release;
  readonly plan: ReleasePlan;
  readonly settings: BeanstalkSettings;
}

const DOCKER = 'Docker running on 64bit Amazon Linux 2023';

/**
 * The template holds no environment. Their names and CNAMEs force replacement, so it could not exchange them, and it
 * would not know which of the two may be changed.
 */
export function renderService(scope: Construct, { release, plan, settings }: ServiceOptions): BeanstalkResources {
  const stack = Stack.of(scope);
  const { name, workload } = release;
  const vpc = settings.vpc ?? sharedVpc(stack);
  const subnets = vpc.selectSubnets(settings.subnets);
  const balanced = vpc.selectSubnets({
    ...(settings.internetFacing ? { subnetType: ec2.SubnetType.PUBLIC } : settings.subnets),
    onePerAz: true,
  });

  const application = new CfnApplication(scope, 'Application');
  const securityGroup = new ec2.SecurityGroup(scope, 'SecurityGroup', { vpc, description: 'Beanstalk instances' });
  const serviceRole = createRole(
    scope,
    'ServiceRole',
    'elasticbeanstalk',
    'service-role/AWSElasticBeanstalkEnhancedHealth',
  );
  const instanceRole = createRole(scope, 'InstanceRole', 'ec2', 'AWSElasticBeanstalkWebTier');
  const profile = new iam.InstanceProfile(scope, 'InstanceProfile', { role: instanceRole });
  for (const [, secret] of secretsOf(workload)) (secret as ecs.Secret).grantRead(instanceRole);

  const { handler, serviceToken } = createProvider(scope, {
    name,
    roles: [serviceRole, instanceRole],
    network: hasSmokeTest(plan) && !settings.internetFacing ? { vpc, subnets: settings.subnets ?? {} } : undefined,
  });
  const properties: Properties = {
    Name: name,
    Application: application.ref,
    ...sourceOf(scope, workload, instanceRole, handler.role!),
    Options: optionsOf(release, settings, {
      vpc: vpc.vpcId,
      instanceSubnets: subnets.subnetIds,
      loadBalancerSubnets: balanced.subnetIds,
      hasPublicAddresses: subnets.hasPublic,
      securityGroup: securityGroup.securityGroupId,
      instanceProfile: profile.instanceProfileName,
      serviceRole: serviceRole.roleArn,
    }),
    Course: stack.toJsonString(plan),
  };
  const resourceType = 'Custom::BeanstalkEnvironments';
  const environments = new CustomResource(scope, 'Environments', { resourceType, serviceToken, properties });
  // A role's grants are resources apart from it, and an instance needs them, and its routes, as it starts.
  environments.node.addDependency(instanceRole, handler.role!);
  environments.node.addDependency(subnets.internetConnectivityEstablished, balanced.internetConnectivityEstablished);

  const cname = environments.getAttString('Cname');
  const url = `${plan.scheme}://${plan.host ?? cname}`;
  new CfnOutput(scope, 'Url', { value: url, description: 'Where the service answers' });
  if (plan.host) new CfnOutput(scope, 'Cname', { value: cname, description: 'What the DNS records must point at' });
  const { connections } = securityGroup;
  const grantPrincipal = instanceRole;
  return {
    grantPrincipal,
    connections,
    url,
    cname,
    vpc,
    application,
    environments,
    instanceRole,
    serviceRole,
    handler,
  };
}

function createRole(scope: Construct, id: string, service: string, policy: string): iam.Role {
  const role = new iam.Role(scope, id, { assumedBy: new iam.ServicePrincipal(`${service}.amazonaws.com`) });
  attachManagedPolicy(role, policy, "It is the policy that Beanstalk's manual gives this role.");
  return role;
}

function sharedVpc(stack: Stack): ec2.IVpc {
  const scope = once(stack, 'Beanstalk', (id) => new Construct(stack, id));
  return once(scope, 'Vpc', (id) => createVpc(scope, id));
}

function sourceOf(
  scope: Construct,
  { own, container, port }: Workload,
  instanceRole: iam.IRole,
  handlerRole: iam.IRole,
): Pick<Properties, 'Platform' | 'Source'> {
  if (isSourceBundle(own)) {
    const { s3BucketName: Bucket, s3ObjectKey: Key, bucket } = own.asset;
    // For every asset, since a rollback may need the bundle before.
    bucket.grantRead(handlerRole);
    return { Platform: own.platformName, Source: { Bucket, Key } };
  }
  const { image } = container!;
  // An image of the CDK asks its container only for the role that is to pull it.
  const puller = { taskDefinition: { obtainExecutionRole: () => instanceRole } } as ecs.ContainerDefinition;
  const { imageName } = (typeof image === 'string' ? imageNamed(image, scope) : (image as ecs.ContainerImage)).bind(
    scope,
    puller,
  );
  acknowledge(instanceRole, 'AwsSolutions-IAM5[Resource::*]', 'Logging in to ECR takes no resource.');
  return { Platform: DOCKER, Source: { Image: typeof image === 'string' ? image : imageName, Port: String(port) } };
}
