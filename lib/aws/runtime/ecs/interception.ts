// A listener gives a request to the first rule that matches, which need not be the test rule.
import type { Rule, RuleCondition } from '@aws-sdk/client-elastic-load-balancing-v2';
import { asExpression } from './conditions';

export interface Request {
  readonly method: string;
  /** With the query. */
  readonly path: string;
  /** By lower-case name. */
  readonly headers: Readonly<Record<string, string>>;
}

/** The first rule before the test rule that may take this request. */
export function interceptorOf(request: Request, testRuleArn: string, rules: readonly Rule[]): Rule | undefined {
  const own = Number(rules.find(({ RuleArn }) => RuleArn === testRuleArn)?.Priority);
  return rules
    .filter(({ Priority }) => Number(Priority) < own)
    .toSorted((a, b) => Number(a.Priority) - Number(b.Priority))
    .find(({ Conditions = [] }) => Conditions.every((condition) => mayMatch(condition, request)));
}

function mayMatch(condition: RuleCondition, { method, path, headers }: Request): boolean {
  const [pathname, ...query] = path.split('?');
  switch (condition.Field) {
    case 'host-header':
      return matches(headers.host?.replace(/:\d+$/, ''), condition.HostHeaderConfig ?? condition, 'i');
    case 'path-pattern':
      return matches(pathname, condition.PathPatternConfig ?? condition, '');
    case 'http-request-method':
      return matches(method, condition.HttpRequestMethodConfig ?? {}, '');
    case 'http-header': {
      const { HttpHeaderName = '', ...values } = condition.HttpHeaderConfig ?? {};
      return matches(headers[HttpHeaderName.toLowerCase()], values, 'i');
    }
    case 'query-string':
      return [...new URLSearchParams(query.join('?'))].some(([key, value]) =>
        condition.QueryStringConfig?.Values?.some(
          ({ Key = '*', Value = '*' }) =>
            matches(key, { Values: [Key] }, 'i') && matches(value, { Values: [Value] }, 'i'),
        ),
      );
    default:
      // Such as the source address, which the function does not know.
      return true;
  }
}

function matches(
  text: string | undefined,
  values: Pick<RuleCondition, 'Values' | 'RegexValues'>,
  flags: string,
): boolean {
  const { Values = [], RegexValues = [] } = values;
  const expressions = [...Values.map((value) => `^${asExpression(value)}$`), ...RegexValues];
  return text !== undefined && expressions.some((expression) => new RegExp(expression, flags).test(text));
}
