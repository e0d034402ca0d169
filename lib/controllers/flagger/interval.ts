import { MINUTE } from '../../input/units';
import { durationSeconds } from '../time';
import type { Canary } from './objects';

/** Flagger raises any shorter interval to this. */
export const MIN_TICK = 10;
export const DEFAULT_TICK = MINUTE;

/** Flagger reads only `<n>s` and `<n>m`. */
export function flaggerDuration(seconds: number): string {
  return seconds % MINUTE === 0 ? `${seconds / MINUTE}m` : `${seconds}s`;
}

/** The seconds from one of Flagger's moves to the next. */
export function tickOf({ spec }: Canary): number {
  return Math.max(MIN_TICK, durationSeconds(spec.analysis?.interval) ?? DEFAULT_TICK);
}
