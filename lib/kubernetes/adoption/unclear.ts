import type { Problem } from '../../input/findings';

/** Ends the search among a user's objects. It becomes a refusal. */
export class Unclear extends Error {
  constructor(
    readonly problem: Problem,
    /** Values of the problem's prop, any of which would settle it. */
    readonly choices: readonly (string | number)[] = [],
  ) {
    super(problem.why);
  }
}

export function unclear(id: Problem['id'], why: string, fix: string): never {
  throw new Unclear({ id, prop: 'workload', why, fix });
}
