// How to tell whether Flagger's copies for production are those of what is declared now.
import { createHash } from 'node:crypto';
import { firstDifference } from '../difference';
import type { PodOutline } from '../objects';
import { PRIMARY_SUFFIX } from './names';

/** Flagger's copy of a pod template differs by a suffix on a label and on tracked names. */
export function isCopyOf(primary: PodOutline, template: PodOutline): boolean {
  const bare = (value: unknown): unknown => JSON.parse(JSON.stringify(value).replaceAll(`${PRIMARY_SUFFIX}"`, '"'));
  return firstDifference(bare(template), bare(primary)) === undefined;
}

/** As in `status.trackedConfigs`. Go writes the JSON sorted, and with the characters of HTML escaped. */
export function checksumOf(data: object | undefined): string {
  const entries = Object.entries(data ?? {}).sort(([a], [b]) => (a < b ? -1 : 1));
  const json = data
    ? `{${entries.map((entry) => entry.map((text) => JSON.stringify(text)).join(':')).join(',')}}`
    : 'null';
  const escaped = json.replace(
    /[<>&\u2028\u2029]/g,
    (mark) => `\\u${mark.charCodeAt(0).toString(16).padStart(4, '0')}`,
  );
  return createHash('sha256').update(escaped).digest('hex').slice(0, 16);
}
