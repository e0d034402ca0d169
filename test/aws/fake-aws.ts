// Answers the AWS calls of the handlers on loopback, in each service's own wire format.
import { once } from 'node:events';
import * as http from 'node:http';
import type { AddressInfo } from 'node:net';
import { text } from 'node:stream/consumers';

export const ARN = (service, resource) => `arn:aws:${service}:eu-west-1:111122223333:${resource}`;
export const LISTENER = ARN('elasticloadbalancing', 'listener/app/shop/1/2');

export const STACK = ARN('cloudformation', 'stack/shop/1');

export class AwsError extends Error {
  constructor(
    code: string,
    readonly status = 400,
  ) {
    super(code);
  }
}

/** An answer that is this error. */
export const refusing = (code: string, status?: number) => () => {
  throw new AwsError(code, status);
};

export async function listen(server: http.Server) {
  await once(server.listen(0, '127.0.0.1'), 'listening');
  return (server.address() as AddressInfo).port;
}

export async function close(server: http.Server) {
  server.closeAllConnections();
  await once(server.close(), 'close');
}

export class FakeAws {
  calls: { action: string; input: any }[] = [];
  rules = new Map<string, any>();
  /** The target groups by ARN, with their properties in the template and their number of `healthy` tasks. */
  groups = new Map<string, any>();
  /** The physical ids of the stack's resources, and its events, oldest first. */
  physicalIds = new Map<string, string>();
  events: any[] = [];
  private created = 0;
  listener = { Protocol: 'HTTP', Port: 80 };
  /** The IAM actions of the function that is running. */
  allowed: string[] = [];
  /** What a test answers itself, by action. */
  answers: Record<string, (input: any) => any> = {};
  /** What custom resources have told CloudFormation. */
  responses: any[] = [];
  readonly server = http.createServer(async (request, response) => {
    const body = await text(request);
    if (request.method === 'PUT') {
      this.responses.push({ ...JSON.parse(body), contentType: request.headers['content-type'] });
      return response.end();
    }
    const target = request.headers['x-amz-target'] as string | undefined;
    const rest = /^\/applications\/.*\/deployments(?:\/(\d+))?/.exec(request.url!);
    const input = rest
      ? { number: Number(rest[1]), allowRevert: request.headers['allow-revert'] }
      : target
        ? JSON.parse(body)
        : fromQuery(body);
    const name = rest ? (rest[1] ? 'StopDeployment' : 'ListDeployments') : (target?.split('.')[1] ?? input.Action);
    const isJson = rest || target;
    const service = /([^/]+)\/aws4_request/
      .exec(request.headers.authorization!)![1]
      .replace('monitoring', 'cloudwatch');
    this.calls.push({ action: name, input });
    try {
      if (!this.allowed.includes(`${service}:${name}`)) throw new AwsError('AccessDenied');
      const output = (this.answers[name] ?? this.elb[name] ?? this.cloudFormation[name])(input) ?? {};
      response.end(isJson ? JSON.stringify(output) : toXml({ [`${name}Response`]: { [`${name}Result`]: output } }));
    } catch (error) {
      if (!(error instanceof AwsError)) throw error;
      const Message = `${error.message} in ${name}`;
      const xml = toXml({ ErrorResponse: { Error: { Code: error.message, Message } } });
      response.writeHead(error.status).end(isJson ? JSON.stringify({ __type: error.message, message: Message }) : xml);
    }
  });

  readonly cloudFormation = {
    DescribeStackEvents: ({ NextToken = 0 }) => {
      const end = Number(NextToken) + 2;
      const StackEvents = this.events.toReversed().slice(Number(NextToken), end);
      return { StackEvents, NextToken: end < this.events.length ? end : undefined };
    },
    DescribeStackResource: ({ LogicalResourceId }) => {
      if (!this.physicalIds.has(LogicalResourceId)) throw new AwsError('ValidationError');
      return { StackResourceDetail: { PhysicalResourceId: this.physicalIds.get(LogicalResourceId) } };
    },
  };

  readonly elb = {
    DescribeTargetGroups: ({ TargetGroupArns }) => ({
      TargetGroups: TargetGroupArns.map((arn) => this.groups.get(arn)),
    }),
    DescribeTargetHealth: ({ TargetGroupArn }) => ({
      TargetHealthDescriptions: ['draining', ...Array(this.groups.get(TargetGroupArn).healthy).fill('healthy')].map(
        (State) => ({ TargetHealth: { State } }),
      ),
    }),
    DescribeListeners: () => ({ Listeners: [{ ...this.listener, LoadBalancerArn: 'arn' }] }),
    DescribeLoadBalancers: () => ({ LoadBalancers: [{ DNSName: '127.0.0.1' }] }),
    DescribeRules: ({ RuleArns, ListenerArn, Marker = 0 }) => {
      if (RuleArns) return { Rules: RuleArns.map((arn) => this.rule(arn)) };
      const all = [...this.rules.values()].filter((rule) => rule.ListenerArn === ListenerArn);
      const end = Number(Marker) + 2;
      return { Rules: all.slice(Number(Marker), end), NextMarker: end < all.length ? end : undefined };
    },
    CreateRule: ({ ListenerArn, Priority, Conditions, Actions }) => {
      this.requireFree(ListenerArn, Priority);
      const RuleArn = `${ListenerArn.replace(':listener/', ':listener-rule/')}/${++this.created}`;
      this.rules.set(RuleArn, { RuleArn, ListenerArn, Priority, Conditions, Actions });
      return { Rules: [this.rule(RuleArn)] };
    },
    ModifyRule: ({ RuleArn, Conditions, Actions }) => {
      Object.assign(this.rule(RuleArn), Conditions && { Conditions }, Actions && { Actions });
    },
    SetRulePriorities: ({ RulePriorities: [{ RuleArn, Priority }] }) => {
      this.requireFree(this.rule(RuleArn).ListenerArn, Priority);
      this.rule(RuleArn).Priority = Priority;
    },
    DeleteRule: ({ RuleArn }) => void this.rules.delete(this.rule(RuleArn).RuleArn),
  };

  /** Records an event of the stack itself, or of one of its resources. */
  happen(ResourceStatus, time: number, LogicalResourceId = 'shop', ResourceType = 'AWS::CloudFormation::Stack') {
    const PhysicalResourceId = LogicalResourceId === 'shop' ? STACK : undefined;
    const Timestamp = new Date(time).toISOString();
    this.events.push({ ResourceStatus, Timestamp, LogicalResourceId, PhysicalResourceId, ResourceType });
  }

  rule(arn) {
    if (!this.rules.has(arn)) throw new AwsError('RuleNotFound');
    return this.rules.get(arn);
  }

  weights(arn) {
    return this.rule(arn).Actions[0].ForwardConfig.TargetGroups.map((group) => Number(group.Weight));
  }

  /** What ECS does to a rule, behind CloudFormation's back. */
  shift(arn, ...weights) {
    this.rule(arn).Actions[0].ForwardConfig.TargetGroups.forEach((group, index) => (group.Weight = weights[index]));
  }

  inputsOf(action) {
    return this.calls.filter((call) => call.action === action).map((call) => call.input);
  }

  private requireFree(listener, priority) {
    const isTaken = (rule) => rule.ListenerArn === listener && Number(rule.Priority) === Number(priority);
    if ([...this.rules.values()].some(isTaken)) throw new AwsError('PriorityInUse');
  }
}

export function fromQuery(body) {
  const root = {};
  for (const [key, value] of new URLSearchParams(body)) {
    const path = key
      .replaceAll('.member', '')
      .split('.')
      .map((part) => (/^\d+$/.test(part) ? Number(part) - 1 : part));
    const parent = path
      .slice(0, -1)
      .reduce((node, part, index) => (node[part] ??= typeof path[index + 1] === 'number' ? [] : {}), root);
    parent[path.at(-1)!] = value;
  }
  return root;
}

export function toXml(value): string {
  if (Array.isArray(value)) return value.map((member) => toXml({ member })).join('');
  if (typeof value !== 'object') return String(value);
  return Object.entries(value)
    .map(([key, child]) => (child === undefined ? '' : `<${key}>${toXml(child)}</${key}>`))
    .join('');
}
