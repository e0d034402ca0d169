// Three services, each with a strategy of its own, on an internal listener and a cluster that exist already.
import { App, Stack } from 'aws-cdk-lib';
import { SecurityGroup, Vpc } from 'aws-cdk-lib/aws-ec2';
import { Cluster } from 'aws-cdk-lib/aws-ecs';
import { ApplicationListener } from 'aws-cdk-lib/aws-elasticloadbalancingv2';
import {
  AnalysisTemplateSet,
  BlueGreenService,
  CanaryService,
  Check,
  Ecs,
  RollingService,
  Steps,
} from 'cdk-progressive-delivery/aws';

export const app = new App();
const stack = new Stack(app, 'shared-listener');

const vpc = Vpc.fromVpcAttributes(stack, 'Vpc', {
  vpcId: 'vpc-0a1b2c3d4e5f60718',
  availabilityZones: ['eu-west-1a', 'eu-west-1b'],
  privateSubnetIds: ['subnet-0a1b2c3d4e5f60718', 'subnet-0a1b2c3d4e5f60719'],
  privateSubnetRouteTableIds: ['rtb-0a1b2c3d4e5f60718', 'rtb-0a1b2c3d4e5f60719'],
});
const platform = new Ecs({
  cluster: Cluster.fromClusterAttributes(stack, 'Cluster', { clusterName: 'shop', vpc }),
  listener: ApplicationListener.fromApplicationListenerAttributes(stack, 'Listener', {
    listenerArn:
      'arn:aws:elasticloadbalancing:eu-west-1:111122223333:listener/app/shop/50dc6c495c0c9188/f2f7dc8efc522ab2',
    securityGroup: SecurityGroup.fromSecurityGroupId(stack, 'Group', 'sg-0a1b2c3d4e5f60718', {
      allowAllOutbound: false,
    }),
    defaultPort: 443,
  }),
});
const golden = new AnalysisTemplateSet(stack, 'golden', {
  platform,
  checks: [Check.errorRate({ max: '1%' }), Check.latency({ percentile: 99, max: '1s' })],
});
const web = { platform, port: 8080, healthCheck: '/healthz' };

new CanaryService(stack, 'search', {
  ...web,
  image: 'registry.example.com/search:4.2.0',
  hosts: ['shop.example.com'],
  paths: ['/search'],
  steps: Steps.linear({ by: 25, pause: '5m' }),
  checks: [golden],
});
new BlueGreenService(stack, 'storefront', {
  ...web,
  image: 'registry.example.com/storefront:2.0.0',
  hosts: ['shop.example.com'],
  promotion: 'approval',
  checks: [golden, Check.http({ path: '/' })],
});
new RollingService(stack, 'docs', { ...web, image: 'registry.example.com/docs:1.0.1', hosts: ['docs.example.com'] });

app.synth();
