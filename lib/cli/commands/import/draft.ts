import { Findings } from '../../../input/findings';
import { Input } from '../../../input/input';
import { formatDuration, readSeconds } from '../../../input/units';
import type { Call, Props } from './code';

/** One service's declaration, before it has been tried. */
export interface Draft {
  readonly construct: 'CanaryService' | 'BlueGreenService' | 'RollingService';
  readonly platform: Call;
  readonly props: Props;
  /** What the input does, and the declaration does not. */
  readonly unsaid: readonly string[];
  /** What to look at, though nothing is lost. */
  readonly notes: readonly string[];
}

/** A release that no declaration comes close to. Its objects stay as they are. */
export class Unsayable extends Error {}

/** A duration of Go's, or a number of seconds. */
export function secondsOf(value: unknown): number {
  const text = /^\d+$/.test(String(value)) ? `${String(value)}s` : value;
  const seconds = readSeconds(new Input(text, 'duration', new Findings()), 0);
  if (seconds === undefined) throw new Unsayable(`${JSON.stringify(value)} is no duration`);
  return Math.ceil(seconds);
}

export function durationOf(value: unknown): string {
  return formatDuration(secondsOf(value));
}

export function checksOrNone(checks: readonly Call[]): readonly Call[] | 'none' {
  return checks.length > 0 ? checks : 'none';
}
