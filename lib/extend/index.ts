// The `/extend` entry point, for authors of platforms, routers and metric stores. It holds only types.
export type * from './kubernetes';
export type * from './platform';

// Apps name these too. They are here so that an author needs no other entry point.
export type { CheckKind } from '../analysis/check';
export type { CheckSet } from '../analysis/read';
export type { EnvValue, SecretReference } from '../input/env';
export type { Problem, ProblemId, Warning } from '../input/findings';
export type { Flag, FlagSet } from '../release/flags/model';
export type { Commands, PodCounts, Requirement } from '../release/forecast';
