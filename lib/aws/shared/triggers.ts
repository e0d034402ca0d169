import * as events from 'aws-cdk-lib/aws-events';
import * as iam from 'aws-cdk-lib/aws-iam';
import type * as lambda from 'aws-cdk-lib/aws-lambda';

/** Calls a function on an event or a schedule. */
export function trigger(
  handler: lambda.Function,
  id: string,
  when: Pick<events.RuleProps, 'eventPattern' | 'schedule'>,
): void {
  const rule = new events.Rule(handler.node.scope!, id, {
    ...when,
    targets: [{ bind: () => ({ arn: handler.functionArn }) }],
  });
  handler.addPermission(id, { principal: new iam.ServicePrincipal('events.amazonaws.com'), sourceArn: rule.ruleArn });
}
