// Plays CloudFormation and the CDK's provider for one service, and runs its handler from the synthesized package.
import { type ChildProcess, fork } from 'node:child_process';
import { once } from 'node:events';
import { devNull } from 'node:os';
import * as path from 'node:path';
import { Vpc } from 'aws-cdk-lib/aws-ec2';
import { Beanstalk, BlueGreenService, Check } from 'cdk-progressive-delivery/aws';
import { newStack, resourcesOf, templateOf } from '../support';
import { FakeBeanstalk } from './fake-beanstalk';

export const CHECKS = [
  Check.http({ path: '/api/users' }),
  Check.errorRate({ max: '1%' }),
  Check.latency({ percentile: 99, max: '500ms' }),
];

export function importedVpc(stack) {
  return Vpc.fromVpcAttributes(stack, 'Vpc', {
    vpcId: 'vpc-1',
    availabilityZones: ['a', 'b'],
    privateSubnetIds: ['private-1', 'private-2'],
    privateSubnetRouteTableIds: ['rtb-1', 'rtb-2'],
    publicSubnetIds: ['public-1', 'public-2'],
    publicSubnetRouteTableIds: ['rtb-3', 'rtb-4'],
  });
}

export function service({ on = {}, ...props }: any = {}, stack = newStack()) {
  const image = props.workload ? undefined : 'registry.example.com/api:v1';
  const platform = new Beanstalk({ vpc: importedVpc(stack), ...on });
  return new BlueGreenService(stack, 'api', {
    platform,
    image,
    port: 8080,
    healthCheck: '/healthz',
    checks: CHECKS,
    ...props,
  });
}

/** What CloudFormation would send for a service. */
export function propertiesOf(construct) {
  return resolve(resourcesOf(templateOf(construct), 'Custom::BeanstalkEnvironments')[0]);
}

const synthesized = new Map();
export function version(tag, props = {}) {
  const key = JSON.stringify([tag, props]);
  if (!synthesized.has(key))
    synthesized.set(key, propertiesOf(service({ image: `registry.example.com/api:${tag}`, ...props })));
  return synthesized.get(key);
}

function resolve(value) {
  if (typeof value !== 'object') return String(value);
  if (Array.isArray(value)) return value.map(resolve);
  if (value['Fn::Join']) return resolve(value['Fn::Join'][1]).join(value['Fn::Join'][0]);
  const reference = value.Ref ?? value['Fn::GetAtt']?.join('.') ?? value['Fn::Sub']?.replace(/[${}:]/g, '');
  return reference ?? Object.fromEntries(Object.entries(value).map(([key, child]) => [key, resolve(child)]));
}

export class PlayedStack {
  readonly aws = new FakeBeanstalk();
  /** What the stack holds. */
  current?: { id: string; properties: any; data: any };
  /** Whether a call of the handler that dies is made again, or fails the resource. */
  retries = true;
  /** Called before each call of the handler. */
  onPoll?: () => unknown;
  logs: string[] = [];
  private requests = 0;
  private runtime!: ChildProcess;
  private package!: { folder: string; handler: string };

  async open() {
    await this.aws.open();
    const construct = service();
    const template = templateOf(construct);
    const functions = resourcesOf(template, 'AWS::Lambda::Function');
    const { Code, Handler, Role } = functions.find(({ Description }) => Description.startsWith('Releases'));
    const [{ PolicyDocument }] = template.Resources[Role['Fn::GetAtt'][0]].Properties.Policies;
    this.aws.allowed = PolicyDocument.Statement.flatMap(({ Action }) => Action);
    const folder = path.join((construct.node.root as any).outdir, `asset.${Code.S3Key.replace('.zip', '')}`);
    this.package = { folder, handler: Handler };
    const env = {
      NODE_PATH: path.resolve(__dirname, '../../../node_modules'),
      NODE_NO_WARNINGS: '1',
      AWS_ENDPOINT_URL: this.aws.endpoint,
      AWS_REGION: 'eu-west-1',
      AWS_ACCESS_KEY_ID: 'test',
      AWS_SECRET_ACCESS_KEY: 'test',
      AWS_CONFIG_FILE: devNull,
      AWS_SHARED_CREDENTIALS_FILE: devNull,
      AWS_EC2_METADATA_DISABLED: 'true',
    };
    this.runtime = fork(path.join(__dirname, '../lambda-runtime.cjs'), { env, execArgv: [] });
  }

  async close() {
    this.runtime.kill();
    await Promise.all([once(this.runtime, 'exit'), this.aws.close()]);
  }

  reset() {
    this.aws.reset();
    Object.assign(this, { current: undefined, retries: true, onPoll: undefined, logs: [] });
  }

  /** Returns a function that puts the account and the stack back as they are now. */
  save() {
    const { aws, current } = this;
    const [state, now] = [JSON.stringify(aws.state), aws.now];
    return () => {
      Object.assign(aws, { state: JSON.parse(state), now, calls: [] });
      this.current = current;
    };
  }

  /** `cdk deploy`. It gives the reason of a failure, after the stack has rolled back. */
  async deploy(properties, { rollsBack = true, anotherResourceFails = false } = {}): Promise<string | undefined> {
    const before = this.current;
    this.aws.stackStatus = before ? 'UPDATE_IN_PROGRESS' : 'CREATE_IN_PROGRESS';
    const { id, data, reason } = await this.request(before ? 'Update' : 'Create', properties);
    if (reason === undefined || !before) this.current = { id, properties, data };
    if ((reason === undefined && !anotherResourceFails) || !rollsBack) return reason;
    this.current = before ?? this.current;
    const stuck = await (before ? this.rollBack() : this.destroy());
    if (stuck) throw new Error(`The rollback failed: ${stuck}`);
    return reason;
  }

  async rollBack() {
    this.aws.stackStatus = 'UPDATE_ROLLBACK_IN_PROGRESS';
    return (await this.request('Update', this.current!.properties)).reason;
  }

  async destroy() {
    // The provider answers for a resource that never got its id.
    const { reason } = this.current!.id
      ? await this.request('Delete', this.current!.properties)
      : { reason: undefined };
    if (reason === undefined) this.current = undefined;
    return reason;
  }

  /** The first call of a request. It gives the event of all later ones. */
  async begin(RequestType, ResourceProperties) {
    const StackId = 'arn:aws:cloudformation:eu-west-1:111122223333:stack/shop/1';
    const event = {
      RequestType,
      RequestId: `r${++this.requests}`,
      StackId,
      PhysicalResourceId: this.current?.id,
      ResourceProperties,
    };
    return { ...event, ...(await this.invoke(event)) };
  }

  async invoke(event) {
    for (;;) {
      this.runtime.send({ ...this.package, event, now: this.aws.now });
      const [{ result, error, logs }] = await once(this.runtime, 'message');
      this.logs.push(...logs);
      const wasKilled = this.aws.isKilled;
      this.aws.isKilled = false;
      if (!wasKilled && !error) return result;
      if (!wasKilled || !this.retries) throw new Error(wasKilled ? 'Killed' : error.replace(/^Error: /, ''));
      this.aws.pass(1);
    }
  }

  private async request(type, properties): Promise<{ id: string; data?: any; reason?: string }> {
    let event;
    try {
      event = await this.begin(type, properties);
      for (const start = this.aws.now; this.aws.now - start < 3_600_000; this.aws.pass(30)) {
        await this.onPoll?.();
        const { IsComplete, Data } = await this.invoke(event);
        if (IsComplete) return { id: event.PhysicalResourceId, data: Data };
      }
      throw new Error('Operation timed out');
    } catch (error) {
      return { id: event?.PhysicalResourceId, reason: (error as Error).message };
    }
  }
}

/** A stack for the tests of one file, emptied before each. */
export function usePlayedStack() {
  const stack = new PlayedStack();
  jest.setTimeout(600_000);
  beforeAll(() => stack.open());
  beforeEach(() => stack.reset());
  afterAll(() => stack.close());
  return stack;
}
