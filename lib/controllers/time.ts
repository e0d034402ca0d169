import { Findings } from '../input/findings';
import { Input } from '../input/input';
import { readSeconds } from '../input/units';

/** A duration of Go's, or a number of seconds. Absent if it is neither. */
export function durationSeconds(value: unknown): number | undefined {
  const text = /^\d+$/.test(String(value)) ? `${String(value)}s` : value;
  return readSeconds(new Input(text, 'duration', new Findings()), 0);
}

export function unixSeconds(timestamp: string | undefined): number {
  return timestamp === undefined ? 0 : Date.parse(timestamp) / 1000;
}
