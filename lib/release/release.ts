import type { BlueGreenRelease } from './blue-green';
import type { CanaryRelease } from './canary';
import type { ReleaseCheck } from '../analysis/model';
import { isPlainObject } from '../input/findings';
import type { RollingRelease } from './rolling';

/** A service and how it is released: validated, immutable, and the same on every platform. */
export type Release = CanaryRelease | BlueGreenRelease | RollingRelease;

/** Every check of a release, wherever it was declared. */
export function allChecks(release: Release): ReleaseCheck[] {
  switch (release.strategy) {
    case 'canary':
      return [...release.checks, ...release.steps.flatMap((step) => step.checks)];
    case 'blue-green':
      return [...new Set([...release.before, ...release.after])];
    case 'rolling':
      return [...release.checks];
  }
}

/** Freezes plain data all the way down. Constructs and other instances inside it belong to the user, and stay open. */
export function deepFreeze<T>(value: T): T {
  if ((Array.isArray(value) || isPlainObject(value)) && !Object.isFrozen(value)) {
    for (const child of Object.values(Object.freeze(value))) deepFreeze(child);
  }
  return value;
}
