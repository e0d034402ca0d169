// The packed handlers and the real SDK against moto, for load balancers and CloudWatch. It has no ECS deployments.
import { type ChildProcess, spawn } from 'node:child_process';
import { once } from 'node:events';
import * as http from 'node:http';
import { createInterface } from 'node:readline';
import * as cloudwatch from '@aws-sdk/client-cloudwatch';
import * as elbv2 from '@aws-sdk/client-elastic-load-balancing-v2';
import { Check, Ecs } from 'cdk-progressive-delivery/aws';
import { Account, START } from '../account';
import { close, listen } from '../fake-aws';
import { callHook, STAGES, startDeployment } from '../deployments';
import { canary, errorRate, imported, newStack, resourcesOf, templateOf } from '../support';
import { judge } from './judges';

const account = new Account();
const app = http.createServer((_, response) => response.end());
let moto: ChildProcess;
let elb: elbv2.ElasticLoadBalancingV2;
let metrics: cloudwatch.CloudWatch;
let ListenerArn: string;
let LoadBalancer: string;

beforeAll(async () => {
  moto = spawn(judge('moto_server'), ['--host', '127.0.0.1', '--port', '0'], { stdio: ['ignore', 'ignore', 'pipe'] });
  const endpoint = await new Promise<string>((resolve, reject) => {
    moto.on('error', reject).on('exit', () => reject(new Error('moto has ended.')));
    createInterface(moto.stderr!).on('line', (line) => {
      const [address] = /http:\/\/127\.0\.0\.1:\d+/.exec(line) ?? [];
      if (address) resolve(address);
    });
  });
  const options = { endpoint, region: 'eu-west-1', credentials: { accessKeyId: 'test', secretAccessKey: 'test' } };
  [elb, metrics] = [new elbv2.ElasticLoadBalancingV2(options), new cloudwatch.CloudWatch(options)];
  await account.open({ AWS_ENDPOINT_URL_ELASTIC_LOAD_BALANCING_V2: endpoint, AWS_ENDPOINT_URL_CLOUDWATCH: endpoint });
  account.reset();

  const headers = { authorization: 'AWS4-HMAC-SHA256 Credential=test/20300101/eu-west-1/ec2/aws4_request' };
  const body = new URLSearchParams({ Action: 'DescribeSubnets', Version: '2016-11-15' });
  const network = await (await fetch(endpoint, { method: 'POST', headers, body })).text();
  const idsOf = (kind) => [...network.matchAll(new RegExp(`<${kind}Id>(.*?)<`, 'g'))].map(([, id]) => id);
  const { LoadBalancers } = await elb.createLoadBalancer({ Name: 'shop', Subnets: idsOf('subnet').slice(0, 2) });
  const { LoadBalancerArn } = LoadBalancers![0];
  LoadBalancer = LoadBalancerArn!.split(':loadbalancer/')[1];
  const { Listeners } = await elb.createListener({
    LoadBalancerArn,
    Protocol: 'HTTP',
    Port: await listen(app),
    DefaultActions: NOT_FOUND,
  });
  ListenerArn = Listeners![0].ListenerArn!;
  for (const Name of ['apiBlue', 'apiGreen']) {
    const { TargetGroups } = await elb.createTargetGroup({
      Name,
      Protocol: 'HTTP',
      Port: 80,
      VpcId: idsOf('vpc')[0],
      TargetType: 'ip',
    });
    account.known[Name] = TargetGroups![0].TargetGroupArn!;
  }
  await account.deploy(declare());
});

afterAll(async () => {
  moto.kill();
  await Promise.all([once(moto, 'exit'), account.close(), close(app)]);
});

const NOT_FOUND: elbv2.Action[] = [
  { Type: 'fixed-response', FixedResponseConfig: { StatusCode: '404', ContentType: 'text/plain' } },
];

function declare(props = {}) {
  const stack = newStack();
  return canary({ platform: new Ecs(imported(stack, ListenerArn)), ...props }, stack);
}
const ruleOf = async (id) => (await elb.describeRules({ RuleArns: [account.ref(id)] })).Rules![0];
const weightsOf = async (id) => (await ruleOf(id)).Actions![0].ForwardConfig!.TargetGroups!.map(({ Weight }) => Weight);

async function shift(id, ...weights) {
  const TargetGroups = Object.values(account.known).map((TargetGroupArn, index) => ({
    TargetGroupArn,
    Weight: weights[index],
  }));
  await elb.modifyRule({ RuleArn: account.ref(id), Actions: [{ Type: 'forward', ForwardConfig: { TargetGroups } }] });
}

test('the rules are created, and keep their weights when the route and its priority change', async () => {
  expect(await weightsOf('apiProductionRule')).toEqual([100, 0]);
  await shift('apiProductionRule', 0, 100);
  const { Priority } = await ruleOf('apiProductionRule');
  await account.deploy(declare({ hosts: ['shop.example.com'], paths: ['/api'] }));
  const edited = await ruleOf('apiProductionRule');
  expect(Number(edited.Priority)).toBeLessThan(Number(Priority));
  expect(edited.Conditions![1].PathPatternConfig!.Values).toEqual(['/api', '/api/*']);
  expect(await weightsOf('apiProductionRule')).toEqual([0, 100]);
});

test('the guard keeps the health check of the group that has healthy targets', async () => {
  await shift('apiProductionRule', 0, 100);
  const TargetGroupArn = account.known.apiGreen;
  await elb.modifyTargetGroup({ TargetGroupArn, HealthCheckPath: '/healthz' });
  await elb.registerTargets({ TargetGroupArn, Targets: [{ Id: '10.0.0.1', Port: 8080 }] });
  await account.deploy(declare({ image: 'api:2', healthCheck: '/ready' }));
  expect(Object.values(account.known).map((arn) => account.aws.groups.get(arn).HealthCheckPath)).toEqual([
    '/ready',
    '/healthz',
  ]);
});

test("the hook finds a rule of the user's that would answer the smoke test", async () => {
  await account.deploy(declare({ checks: [Check.http({ path: '/users' })] }));
  await Promise.all([shift('apiTestRule', 0, 100), shift('apiProductionRule', 100, 0)]);
  const Conditions = [{ Field: 'path-pattern', PathPatternConfig: { Values: ['/*'] } }];
  await elb.createRule({ ListenerArn, Priority: 100, Conditions, Actions: NOT_FOUND });
  // moto's name for the load balancer is not one to connect to.
  account.properties('apiHookFunction').Environment.Variables.SETTINGS = JSON.stringify({
    ...JSON.parse(account.resolve(account.properties('apiHookFunction').Environment.Variables.SETTINGS)),
    origin: `http://127.0.0.1:${(app.address() as { port: number }).port}`,
  });
  startDeployment(account);
  expect((await callHook(account, STAGES.TEST)).reason).toContain('rule at priority 100');
});

test("the hook reads the new group's counts, and the template's alarms", async () => {
  const service = declare({ checks: [errorRate] });
  await account.deploy(service);
  await Promise.all([shift('apiTestRule', 0, 100), shift('apiProductionRule', 90, 10)]);
  const alarms = resourcesOf(templateOf(service), 'AWS::CloudWatch::Alarm');
  const names = startDeployment(account).deployment.deploymentConfiguration.alarms.alarmNames;
  for (const [index, AlarmName] of names.entries()) {
    const Metrics = account.resolve(alarms[index].Metrics);
    for (const { MetricStat } of Metrics.slice(1)) MetricStat.Period = Number(MetricStat.Period);
    await metrics.putMetricAlarm({ ...alarms[index], AlarmName, Metrics });
  }
  const TargetGroup = account.known.apiGreen.split(':').at(-1);
  const Dimensions = Object.entries({ LoadBalancer, TargetGroup }).map(([Name, Value]) => ({ Name, Value }));
  const count = (counts: Record<string, number>) =>
    metrics.putMetricData({
      Namespace: 'AWS/ApplicationELB',
      MetricData: [4, 5, 6].flatMap((ago) =>
        Object.entries(counts).map(([MetricName, Value]) => ({
          MetricName,
          Value,
          Dimensions: MetricName.includes('ELB') ? Dimensions.slice(0, 1) : Dimensions,
          Timestamp: new Date(START - ago * 60_000),
        })),
      ),
    });
  account.now = START;
  await count({ RequestCount: 200, HTTPCode_Target_2XX_Count: 200 });
  expect(await callHook(account, STAGES.STEP)).toMatchObject({ status: 'SUCCEEDED', waited: 0 });

  await metrics.setAlarmState({ AlarmName: names[1], StateValue: 'ALARM', StateReason: '57 was greater than 4.' });
  expect((await callHook(account, STAGES.START_OF)).reason).toMatch(/is firing.*error-rate.*57 was greater/);

  await count({ RequestCount: 200, HTTPCode_ELB_5XX_Count: 200 });
  expect((await callHook(account, STAGES.STEP)).reason).toContain('600 of 1200 requests failed');
});

test('the rules are deleted, also twice', async () => {
  for (const id of ['apiTestRule', 'apiTestRule', 'apiProductionRule']) {
    expect((await account.request(id, 'Delete')).Status).toBe('SUCCESS');
  }
  const { Rules } = await elb.describeRules({ ListenerArn });
  expect(Rules!.filter(({ Priority }) => Number(Priority) >= 10_000)).toEqual([]);
});
