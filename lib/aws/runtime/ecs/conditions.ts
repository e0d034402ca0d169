import type { RuleCondition } from '@aws-sdk/client-elastic-load-balancing-v2';

type Values = { Values: string[] } | { RegexValues: string[] };

export const MAX_VALUES = 5;
export const MAX_VALUE_LENGTH = 128;

/**
 * The conditions of one rule for all these hosts and paths, if there are any that fit. ECS moves one rule only, so
 * what is too much for plain values becomes regular expressions.
 */
export function routeConditions(hosts: readonly string[], patterns: readonly string[]): RuleCondition[] | undefined {
  const prefixes = patterns.filter((pattern) => pattern.endsWith('/*')).map((pattern) => pattern.slice(0, -2));
  for (const host of [{ Values: [...hosts] }, { RegexValues: pack(hosts, '') }]) {
    for (const path of [{ Values: [...patterns] }, { RegexValues: pack(prefixes, '(/.*)?') }]) {
      const values = [host, path].flatMap(valuesOf);
      if (values.length > MAX_VALUES || values.some((value) => value.length > MAX_VALUE_LENGTH)) continue;
      return [
        ...(hosts.length > 0 ? [{ Field: 'host-header', HostHeaderConfig: host }] : []),
        ...(patterns.length > 0 ? [{ Field: 'path-pattern', PathPatternConfig: path }] : []),
      ];
    }
  }
  return undefined;
}

/** A value with the ALB's wildcards, as part of a regular expression. */
export function asExpression(value: string): string {
  return value
    .replace(/[.+^${}()|[\]\\]/g, '\\$&')
    .replaceAll('*', '.*')
    .replaceAll('?', '.');
}

function pack(values: readonly string[], suffix: string): string[] {
  const join = (group: string[]): string => `^(${group.join('|')})${suffix}$`;
  const groups: string[][] = [];
  for (const value of values.map(asExpression)) {
    const roomy = groups.find((group) => join([...group, value]).length <= MAX_VALUE_LENGTH);
    if (roomy) roomy.push(value);
    else groups.push([value]);
  }
  return groups.map(join);
}

function valuesOf(values: Values): string[] {
  return 'Values' in values ? values.Values : values.RegexValues;
}
