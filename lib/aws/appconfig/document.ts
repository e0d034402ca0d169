import type { Flag } from '../../release/flags/model';
import type { FlagValue } from '../../release/flags/options';
import { ruleFor } from './rules';

/** The flags in the format `AWS.AppConfig.FeatureFlags`. */
export function flagsDocument(flags: readonly Flag[]): object {
  const byKey = (describe: (flag: Flag) => object): object =>
    Object.fromEntries(flags.map((flag) => [flag.key, describe(flag)]));
  return { version: '1', flags: byKey(definition), values: byKey(value) };
}

/** A boolean is the flag's `enabled`. A string or a number becomes the attribute `value`, and an object's keys become one each. */
export function attributesOf(value: FlagValue): Readonly<Record<string, unknown>> {
  return typeof value === 'object' ? value : typeof value === 'boolean' ? {} : { value };
}

export function typeOf(attribute: unknown): string {
  return Array.isArray(attribute) ? 'array' : typeof attribute;
}

function definition({ key, kind, owner, removeBy, variants }: Flag): object {
  const attributes = Object.values(variants)
    .flatMap((variant) => Object.entries(attributesOf(variant)))
    .map(([name, attribute]) => [name, { constraints: { type: typeOf(attribute) } }]);
  return {
    name: key,
    description: `Kind: ${kind}${owner ? `. Owner: ${owner}` : ''}`,
    _deprecation: removeBy && { status: 'planned', date: removeBy },
    attributes: attributes.length > 0 ? Object.fromEntries(attributes) : undefined,
  };
}

/** Even a flag without rules has a variant, so that the app always finds `_variant`. The last takes everyone else. */
function value(flag: Flag): object {
  const rules = Object.keys(flag.variants)
    .filter((name) => name !== flag.defaultVariant)
    .map((name) => ({ name, rule: ruleFor(name, flag) }));
  const variant = (name: string, rule?: string): object => {
    const given = flag.variants[name]!;
    // AppConfig withholds the attributes of a variant that is not enabled.
    return {
      name,
      enabled: given !== false,
      rule,
      attributeValues: typeof given === 'boolean' ? undefined : attributesOf(given),
    };
  };
  const ruled = rules.flatMap(({ name, rule }) => (typeof rule === 'string' ? variant(name, rule) : []));
  return { _variants: [...ruled, variant(rules.find(({ rule }) => rule === true)?.name ?? flag.defaultVariant)] };
}
