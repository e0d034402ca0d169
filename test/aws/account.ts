// Deploys a synthesized stack far enough to run its functions: their real packages, variables and permissions.
import { type ChildProcess, fork } from 'node:child_process';
import { once } from 'node:events';
import { devNull } from 'node:os';
import * as path from 'node:path';
import { isDeepStrictEqual } from 'node:util';
import { ARN, FakeAws, close, listen, LISTENER, STACK } from './fake-aws';
import { deploymentOrder, templateOf } from './support';

export const SERVICE = ARN('ecs', 'service/shop/api');
export const START = Date.UTC(2030, 0, 1, 12, 0, 20);

export class Account {
  readonly aws = new FakeAws();
  /** What the functions take for the time. */
  now = START;
  logs: string[] = [];
  /** Physical ids that something else has given out, by logical id without its hash. */
  readonly known: Record<string, string> = {};
  private endpoint!: string;
  private runtime!: ChildProcess;
  private template: any;
  private assembly!: string;
  private folder?: string;
  private customResources = new Map<string, { id: string; properties: any; data: any }>();

  async open(variables = {}) {
    this.endpoint = `http://127.0.0.1:${await listen(this.aws.server)}`;
    const env = {
      NODE_PATH: path.resolve(__dirname, '../../node_modules'),
      NODE_NO_WARNINGS: '1',
      AWS_ENDPOINT_URL: this.endpoint,
      AWS_REGION: 'eu-west-1',
      AWS_ACCESS_KEY_ID: 'test',
      AWS_SECRET_ACCESS_KEY: 'test',
      AWS_CONFIG_FILE: devNull,
      AWS_SHARED_CREDENTIALS_FILE: devNull,
      AWS_EC2_METADATA_DISABLED: 'true',
      ...variables,
    };
    this.runtime = fork(path.join(__dirname, 'lambda-runtime.cjs'), { env, execArgv: [] });
  }

  async close() {
    this.runtime.disconnect();
    await Promise.all([once(this.runtime, 'exit'), close(this.aws.server)]);
  }

  reset() {
    Object.assign(this.aws, { calls: [], rules: new Map(), answers: {}, responses: [] });
    Object.assign(this.aws, { groups: new Map(), physicalIds: new Map(), events: [] });
    this.customResources.clear();
    this.now = START;
  }

  /** Creates and updates the custom resources, as CloudFormation would. It throws the reason of one that fails. */
  async deploy(construct) {
    this.template = templateOf(construct);
    this.assembly = construct.node.root.outdir;
    for (const logicalId of deploymentOrder(this.template)) {
      const { Type, Properties } = this.template.Resources[logicalId];
      if (Type === 'AWS::ElasticLoadBalancingV2::TargetGroup') {
        const arn = this.physicalId(logicalId);
        this.aws.groups.set(arn, { healthy: this.aws.groups.get(arn)?.healthy ?? 0, ...this.resolve(Properties) });
        this.aws.physicalIds.set(logicalId, arn);
      }
      if (!Type.startsWith('Custom::')) continue;
      const properties = this.resolve(Properties);
      const old = this.customResources.get(logicalId);
      if (isDeepStrictEqual(old?.properties, properties)) continue;
      const response = await this.request(logicalId, old ? 'Update' : 'Create', properties);
      // A failed update is rolled back too, from the properties that it was asked for.
      this.customResources.set(logicalId, {
        id: response.PhysicalResourceId,
        properties,
        data: response.Data ?? old?.data,
      });
      if (response.Status !== 'SUCCESS') throw new Error(response.Reason);
      this.aws.physicalIds.set(logicalId, response.PhysicalResourceId);
    }
  }

  /** Goes back to an earlier template, as CloudFormation does after a failure. */
  async rollBack(construct) {
    this.aws.happen('UPDATE_ROLLBACK_IN_PROGRESS', this.now);
    await this.deploy(construct);
    this.aws.happen('UPDATE_ROLLBACK_COMPLETE', this.now);
  }

  async request(id, RequestType, ResourceProperties?, overrides = {}) {
    const LogicalResourceId = this.find(id);
    const old = this.customResources.get(LogicalResourceId);
    await this.invoke(this.template.Resources[LogicalResourceId].Properties.ServiceToken['Fn::GetAtt'][0], {
      RequestType,
      ResponseURL: `${this.endpoint}/response`,
      StackId: STACK,
      RequestId: 'request',
      LogicalResourceId,
      PhysicalResourceId: old?.id,
      ResourceProperties: ResourceProperties ?? old?.properties,
      OldResourceProperties: RequestType === 'Update' ? old?.properties : undefined,
      ...overrides,
    });
    return this.aws.responses.at(-1);
  }

  /** Calls a function. Here and below, a logical id may be given without its hash. */
  async invoke(id, event) {
    const { Code, Handler, Environment, Role } = this.properties(id);
    const roleId = Role['Fn::GetAtt'][0];
    const attached = Object.values<any>(this.template.Resources).filter(
      (other) => other.Properties?.Roles?.[0].Ref === roleId,
    );
    const policies = [...this.properties(roleId).Policies, ...attached.map((policy) => policy.Properties)];
    this.aws.allowed = policies.flatMap((policy) =>
      policy.PolicyDocument.Statement.flatMap((statement) => statement.Action),
    );
    // Every package has the same code, so the first one serves, and the SDK is loaded once.
    this.folder ??= path.join(this.assembly, `asset.${Code.S3Key.replace('.zip', '')}`);
    this.runtime.send({
      folder: this.folder,
      handler: Handler,
      variables: this.resolve(Environment?.Variables),
      event,
      now: this.now,
    });
    const [{ result, error, logs }] = await once(this.runtime, 'message');
    this.logs = logs;
    if (error) throw new Error(error);
    return result;
  }

  ref(id) {
    return this.resolve({ Ref: this.find(id) });
  }

  properties(id) {
    return this.template.Resources[this.find(id)].Properties;
  }

  resolve(value) {
    if (typeof value !== 'object' || value === null) return typeof value === 'number' ? String(value) : value;
    if (Array.isArray(value)) return value.map((item) => this.resolve(item));
    const [[key, argument] = []] = Object.entries<any>(value);
    if (key === 'Ref') return this.physicalId(argument);
    if (key === 'Fn::GetAtt') return this.attribute(argument[0], argument[1]);
    if (key === 'Fn::Join') return this.resolve(argument[1]).join(argument[0]);
    if (key === 'Fn::Split') return this.resolve(argument[1]).split(argument[0]);
    if (key === 'Fn::Select') return this.resolve(argument[1])[argument[0]];
    return Object.fromEntries(Object.entries(value).map(([name, child]) => [name, this.resolve(child)]));
  }

  private find(name) {
    return Object.keys(this.template.Resources).find((id) => id === name || id.slice(0, -8) === name)!;
  }

  private physicalId(logicalId) {
    if (logicalId === 'AWS::StackId') return STACK;
    const name = logicalId.replace(/[0-9A-F]{8}$/, '');
    const isOnOwn = this.template.Resources[logicalId]?.Properties?.LoadBalancerArn?.Ref?.startsWith('EcsLoadBalancer');
    const byType = {
      'AWS::ElasticLoadBalancingV2::Listener': isOnOwn ? LISTENER : LISTENER.replace('shop', 'other'),
      'AWS::ElasticLoadBalancingV2::TargetGroup': ARN('elasticloadbalancing', `targetgroup/${name}/1`),
      'AWS::ECS::Service': SERVICE,
      'AWS::ECS::TaskDefinition': ARN('ecs', `task-definition/${name}:2`),
    };
    return (
      this.customResources.get(logicalId)?.id ??
      this.known[name] ??
      byType[this.template.Resources[logicalId]?.Type] ??
      name
    );
  }

  private attribute(logicalId, name) {
    if (name === 'LoadBalancerFullName') return 'app/shop/1';
    return this.customResources.get(logicalId)?.data?.[name] ?? `${this.physicalId(logicalId)}.${name}`;
  }
}

/** An account for the tests of one file, emptied before each. */
export function useAccount(variables = () => ({})) {
  const account = new Account();
  jest.setTimeout(120_000);
  beforeAll(() => account.open(variables()));
  beforeEach(() => account.reset());
  afterAll(() => account.close());
  return account;
}
