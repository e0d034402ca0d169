import {
  type Action,
  DescribeRulesCommand,
  DescribeTargetHealthCommand,
  ElasticLoadBalancingV2Client,
  type Rule,
} from '@aws-sdk/client-elastic-load-balancing-v2';
import { CLIENT_OPTIONS } from '../shared/settings';

export const elb = new ElasticLoadBalancingV2Client(CLIENT_OPTIONS);

export async function describeRule(arn: string): Promise<Rule> {
  const { Rules: [rule] = [] } = await elb.send(new DescribeRulesCommand({ RuleArns: [arn] }));
  if (rule === undefined) throw new Error(`The rule ${arn} does not exist.`);
  return rule;
}

/** The weight that a rule gives each target group right now, by ARN. */
export function weightsOf(rule: Rule): Map<string, number> {
  const forward = rule.Actions?.find((action) => action.Type === 'forward');
  const groups = forward?.ForwardConfig?.TargetGroups ?? [{ TargetGroupArn: forward?.TargetGroupArn }];
  return new Map(groups.flatMap(({ TargetGroupArn: arn, Weight = 1 }) => (arn ? [[arn, Weight]] : [])));
}

/** The target groups that a rule sends requests to right now. */
export function liveGroups(rule: Rule): string[] {
  return [...weightsOf(rule)].filter(([, weight]) => weight > 0).map(([arn]) => arn);
}

export function forwardTo(weights: ReadonlyMap<string, number>): Action[] {
  const TargetGroups = [...weights].map(([TargetGroupArn, Weight]) => ({ TargetGroupArn, Weight }));
  return [{ Type: 'forward', ForwardConfig: { TargetGroups } }];
}

export function listenerOf(ruleArn: string): string {
  return ruleArn.replace(':listener-rule/', ':listener/').replace(/\/[^/]+$/, '');
}

export async function listRules(ListenerArn: string): Promise<Rule[]> {
  const rules: Rule[] = [];
  let Marker: string | undefined;
  do {
    const page = await elb.send(new DescribeRulesCommand({ ListenerArn, Marker }));
    rules.push(...(page.Rules ?? []));
    Marker = page.NextMarker;
  } while (Marker);
  return rules;
}

export async function countHealthy(TargetGroupArn: string): Promise<number> {
  const { TargetHealthDescriptions = [] } = await elb.send(new DescribeTargetHealthCommand({ TargetGroupArn }));
  return TargetHealthDescriptions.filter(({ TargetHealth }) => TargetHealth?.State === 'healthy').length;
}
