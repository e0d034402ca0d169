import { escapeRegex } from './audiences';

/** The longest pattern that Istio admits. */
const MAX_LENGTH = 1024;

/**
 * RE2 patterns for the paths that start with `prefix`, but are not at or below one of `excluded`, which all start with
 * it too. RE2 cannot look ahead, so this spells out each way in which a path can part from the excluded ones.
 */
export function pathsExcept(prefix: string, excluded: readonly string[]): string[] {
  const rests = excluded.map((path) => path.slice(prefix.length));
  const whole = escapeRegex(prefix) + anythingBut(rests);
  if (whole.length <= MAX_LENGTH) return [whole];
  return [
    escapeRegex(prefix) + oneOf([otherCharacter(rests)], rests),
    ...branches(rests).flatMap(([next, further]) =>
      pathsExcept(
        prefix + next,
        further.map((rest) => prefix + next + rest),
      ),
    ),
  ];
}

function anythingBut(rests: readonly string[]): string {
  const followers = branches(rests).map(([next, further]) => escapeRegex(next) + anythingBut(further));
  return oneOf([otherCharacter(rests), ...followers], rests);
}

/** A path may also end here, unless an excluded one does. */
function oneOf(patterns: readonly string[], rests: readonly string[]): string {
  if (!rests.includes('')) return `(${patterns.join('|')})?`;
  return patterns.length === 1 ? patterns[0]! : `(${patterns.join('|')})`;
}

/** Goes on with a character that no excluded path goes on with. */
function otherCharacter(rests: readonly string[]): string {
  const nexts = new Set(rests.map((rest) => rest[0] ?? '/'));
  return `[^${[...nexts].sort().join('').replace('-', '\\-')}].*`;
}

/** Each character that an excluded path goes on with, and what follows it. */
function branches(rests: readonly string[]): [string, string[]][] {
  const isExcludedHere = rests.includes('');
  const nexts = new Set(rests.flatMap((rest) => rest[0] ?? []).filter((next) => !(isExcludedHere && next === '/')));
  return [...nexts].sort().map((next) => [next, rests.filter((rest) => rest[0] === next).map((rest) => rest.slice(1))]);
}
