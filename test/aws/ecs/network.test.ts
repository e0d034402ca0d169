import { Stack } from 'aws-cdk-lib';
import { Certificate } from 'aws-cdk-lib/aws-certificatemanager';
import * as ec2 from 'aws-cdk-lib/aws-ec2';
import * as elbv2 from 'aws-cdk-lib/aws-elasticloadbalancingv2';
import { Check, Ecs } from 'cdk-progressive-delivery/aws';
import {
  blueGreen,
  canary,
  CERTIFICATE,
  deploymentOrder,
  ecsServiceOf,
  imported,
  newStack,
  resourcesOf,
  rolling,
  templateOf,
} from '../support';

const smoke = Check.http({ path: '/' });

describe('the network', () => {
  const ingressOf = (template) =>
    resourcesOf(template, 'AWS::EC2::SecurityGroup').flatMap((group) => group.SecurityGroupIngress ?? []);
  const hookOf = (template) =>
    resourcesOf(template, 'AWS::Lambda::Function').find(({ Handler }) => Handler.includes('lifecycle'));

  test('is made once, and is internal unless asked', () => {
    const stack = newStack();
    blueGreen({ platform: new Ecs(), paths: ['/a'], checks: [smoke] }, stack, 'a');
    const template = templateOf(rolling({ platform: new Ecs({ priority: 5 }), paths: ['/b'] }, stack, 'b'));
    expect(resourcesOf(template, 'AWS::ElasticLoadBalancingV2::LoadBalancer')).toMatchObject([{ Scheme: 'internal' }]);
    expect(resourcesOf(template, 'AWS::EC2::VPC')).toHaveLength(1);
    expect(JSON.stringify(ingressOf(template))).not.toContain('0.0.0.0/0');
    expect(hookOf(template).VpcConfig).toBeDefined();
    expect(resourcesOf(template, 'AWS::EC2::SecurityGroupIngress')).toContainEqual(
      expect.objectContaining({ Description: 'Checks', FromPort: 80 }),
    );
  });

  test('speaks HTTPS with a certificate, redirects HTTP, and adds each other certificate once', () => {
    const stack = newStack();
    const platform = new Ecs({
      internetFacing: true,
      certificate: Certificate.fromCertificateArn(stack, 'C', CERTIFICATE),
    });
    const tls = { certificateArn: `${CERTIFICATE}d` };
    rolling({ platform, tls, hosts: ['a.example.org'] }, stack, 'a');
    const service = blueGreen({ platform, tls, hosts: ['b.example.org'], checks: [smoke] }, stack, 'b');
    const template = templateOf(service);
    expect(resourcesOf(template, 'AWS::ElasticLoadBalancingV2::Listener')).toMatchObject([
      { Port: 443, Certificates: [{ CertificateArn: CERTIFICATE }] },
      { Port: 80, DefaultActions: [{ Type: 'redirect' }] },
    ]);
    expect(resourcesOf(template, 'AWS::ElasticLoadBalancingV2::ListenerCertificate')).toHaveLength(1);
    expect([service.resources.url, hookOf(template).VpcConfig]).toEqual(['https://b.example.org/', undefined]);
  });

  test('may be in another stack, which does not come to depend on the service', () => {
    const shared = newStack();
    const vpc = new ec2.Vpc(shared, 'Vpc');
    const listener = new elbv2.ApplicationLoadBalancer(shared, 'Alb', { vpc }).addListener('Http', {
      port: 8000,
      defaultAction: elbv2.ListenerAction.fixedResponse(404),
    });
    const stack = new Stack(shared.node.root, 'service');
    const service = canary(
      { platform: new Ecs({ listener }), checks: [smoke], healthCheck: { path: '/', port: 9000 } },
      stack,
    );
    deploymentOrder(templateOf(service));
    expect([shared.dependencies, stack.dependencies.map(String)]).toEqual([[], ['shop']]);
  });

  test('may be an imported load balancer, and public subnets give the tasks an address', () => {
    const stack = newStack();
    const vpc = ec2.Vpc.fromVpcAttributes(stack, 'V', {
      vpcId: 'vpc-1',
      availabilityZones: ['a'],
      publicSubnetIds: ['subnet-1'],
    });
    const loadBalancerArn = 'arn:aws:elasticloadbalancing:eu-west-1:111122223333:loadbalancer/app/shop/1';
    const loadBalancer = elbv2.ApplicationLoadBalancer.fromApplicationLoadBalancerAttributes(stack, 'Alb', {
      loadBalancerArn,
      securityGroupId: 'sg-1',
      vpc,
    });
    const service = canary({ platform: new Ecs({ loadBalancer, internetFacing: true }) }, stack);
    expect(ecsServiceOf(service).NetworkConfiguration.AwsvpcConfiguration.AssignPublicIp).toBe('ENABLED');
    expect(resourcesOf(templateOf(service), 'AWS::ElasticLoadBalancingV2::Listener')).toMatchObject([
      { LoadBalancerArn: loadBalancerArn },
    ]);
  });

  test.each([
    [undefined, { certificateArn: CERTIFICATE }],
    [{ certificateArn: CERTIFICATE }, undefined],
  ])('never has two listeners on one port, as `tls` goes from %j to %j', (...settings) => {
    const [before, after] = settings.map((tls) => {
      const resources = Object.entries<any>(templateOf(rolling({ platform: new Ecs(), tls })).Resources);
      return Object.fromEntries(resources.filter(([, { Type }]) => Type.endsWith('::Listener')));
    });
    // Nothing is deleted, which would come last, and whoever takes a port waits for the one that held it.
    expect(Object.keys(after)).toEqual(Object.keys(before));
    const holderOf80 = (listeners) => Object.keys(listeners).find((id) => listeners[id].Properties.Port === 80)!;
    expect(after[holderOf80(after)].DependsOn).toEqual([holderOf80(before)]);
    expect(Object.values(before).map(({ Properties }) => Properties.Port)).not.toContain(
      after[holderOf80(before)].Properties.Port,
    );
  });

  test('is changed by no role beyond its own rules and groups', () => {
    const stack = newStack();
    const template = templateOf(blueGreen({ platform: new Ecs(imported(stack)), promotion: 'approval' }, stack));
    const policies = [
      ...resourcesOf(template, 'AWS::IAM::Role').flatMap((role) => role.Policies ?? []),
      ...resourcesOf(template, 'AWS::IAM::Policy'),
    ];
    const onEverything = policies
      .flatMap((policy) => policy.PolicyDocument.Statement)
      .filter(({ Resource }) => Resource === '*');
    expect(onEverything.flatMap(({ Action }) => Action).filter((action) => !/:(Describe|Get)/.test(action))).toEqual(
      [],
    );
    expect(JSON.stringify(template)).not.toContain('ManagedPolicyArns');
  });
});
