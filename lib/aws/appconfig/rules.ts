import { type Condition, type Flag, SHARE_PARTS, type Shares } from '../../release/flags/model';
import { rangesOf } from '../../release/flags/ranges';

/** A rule in AppConfig's language, or one that is known without asking. */
export type Rule = string | boolean;

/**
 * Who gets one variant. AppConfig tries variants in order, not rules, so the rule of each variant holds the flag's
 * whole list of rules. That way no two match the same user, and the app sees each variant under its declared name.
 */
export function ruleFor(variant: string, flag: Flag): Rule {
  if (flag.killed) return false;
  return flag.rules.reduceRight<Rule>(
    (otherwise, { conditions, shares }) =>
      choose(conditions.map(test).reduce(and, true), split(variant, shares, flag), otherwise),
    split(variant, flag.shares, flag),
  );
}

function test(condition: Condition): Rule {
  const attribute = `$${condition.attribute}`;
  const operator = condition.test === 'startsWith' ? 'begins_with' : 'ends_with';
  const comparison =
    condition.test !== 'oneOf'
      ? `(${operator} ${attribute} ${JSON.stringify(condition.value)})`
      : condition.values.length === 1
        ? `(eq ${attribute} ${JSON.stringify(condition.values[0])})`
        : `(in ${attribute} ${JSON.stringify(condition.values)})`;
  return and(exists(condition.attribute), comparison);
}

/** `split` holds for the lowest part of a hash, so a range is the difference of two. */
function split(variant: string, shares: Shares, flag: Flag): Rule {
  const range = rangesOf(shares, flag).find((candidate) => candidate.variant === variant);
  if (range === undefined) return false;
  const below = (parts: number): Rule =>
    parts % SHARE_PARTS === 0
      ? parts > 0
      : `(split by::$${flag.bucketBy} pct::${parts / (SHARE_PARTS / 100)} seed::"${flag.salt}")`;
  const within = and(below(range.end), not(below(range.start)));
  return typeof within === 'string' ? and(exists(flag.bucketBy), within) : within;
}

/** So that a caller without the attribute goes on to the next rule. */
function exists(attribute: string): Rule {
  return `(exists key::"${attribute}")`;
}

function choose(condition: Rule, then: Rule, otherwise: Rule): Rule {
  if (then === otherwise) return then;
  if (then === true) return or(condition, otherwise);
  return or(and(condition, then), and(not(condition), otherwise));
}

function and(a: Rule, b: Rule): Rule {
  if (typeof a === 'boolean') return a && b;
  return typeof b === 'boolean' ? b && a : `(and ${a} ${b})`;
}

function or(a: Rule, b: Rule): Rule {
  if (typeof a === 'boolean') return a || b;
  return typeof b === 'boolean' ? b || a : `(or ${a} ${b})`;
}

function not(rule: Rule): Rule {
  return typeof rule === 'boolean' ? !rule : `(not ${rule})`;
}
