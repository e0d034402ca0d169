import { isDeepStrictEqual } from 'node:util';
import { describe } from '../../../controllers/objects';
import { isPlainObject } from '../../../input/findings';
import type { KubeObject } from './objects';

/** An object that the output adds, or has in another form than the input. */
export interface Difference {
  readonly object: string;
  /** Absent for one that is new. */
  readonly changes?: readonly string[];
}

const MAX_LENGTH = 160;

export function differences(input: readonly KubeObject[], output: readonly KubeObject[]): Difference[] {
  const before = new Map(input.map((object) => [describe(object), object]));
  return output.flatMap((object) => {
    const original = before.get(describe(object));
    const changes = original && changesOf(original, object, '');
    return changes?.length === 0 ? [] : [{ object: describe(object), changes }];
  });
}

function changesOf(before: unknown, after: unknown, path: string): string[] {
  if (isPlainObject(before) && isPlainObject(after)) {
    const keys = new Set([...Object.keys(before), ...Object.keys(after)]);
    return [...keys].flatMap((key) => changesOf(before[key], after[key], path ? `${path}.${key}` : key));
  }
  if (Array.isArray(before) && Array.isArray(after)) {
    if (before.length === after.length && before.every((item, index) => isAlike(item, after[index])))
      return before.flatMap((item, index) => changesOf(item, after[index], `${path}[${index}]`));
    const lacking = (items: unknown[], others: unknown[]): unknown[] =>
      items.filter((item) => !others.some((other) => changesOf(item, other, '').length === 0));
    const changes = [
      ...lacking(before, after).map((item) => `- ${path}[]: ${show(item)}`),
      ...lacking(after, before).map((item) => `+ ${path}[]: ${show(item)}`),
    ];
    return changes.length > 0 ? changes : [`~ ${path}: ${before.length} items become ${after.length}`];
  }
  if (isDeepStrictEqual(before, after)) return [];
  if (before === undefined) return [`+ ${path}: ${show(after)}`];
  return [after === undefined ? `- ${path}: ${show(before)}` : `~ ${path}: ${show(before)} becomes ${show(after)}`];
}

/** A step that sets a weight is no edit of one that pauses. */
function isAlike(one: unknown, other: unknown): boolean {
  return !isPlainObject(one) || !isPlainObject(other) || Object.keys(one).some((key) => key in other);
}

function show(value: unknown): string {
  const text = JSON.stringify(value);
  return text.length > MAX_LENGTH ? `${text.slice(0, MAX_LENGTH)}…` : text;
}
