import type { Draft } from './draft';
import type { Manifest } from './objects';

/** The objects that were written beside a release, in its namespace. */
export interface Siblings {
  all(kind: string): readonly Manifest[];
  named(kind: string, name: string): Manifest | undefined;
}

/** Whether a trap is there, and what to say of it. The cluster admits each without a word. */
export type Trap = readonly [isThere: unknown, message: string];

/** A release whose objects were written by hand. No API server has seen them, so reading may throw a `TypeError`. */
export interface HandWritten {
  /** What it does that its author would not expect. */
  traps(): Trap[];
  /** Throws `NotDeclarable` if no declaration comes close. */
  draft(): Draft;
}

export const MENDED = 'The declaration mends this.';
