// What a test says that it covers. tiers.test.ts holds the core to these claims.
import type { RouterName, StoreName } from '../scenarios/scenario';

export const ENGINES = ['argo', 'flagger', 'plain', 'rolling'] as const;
export type EngineName = (typeof ENGINES)[number];

/** The library's promises that a cluster can put to the test. That errors teach is a matter of synthesis alone. */
export const PROMISES = [
  'it works on the real controller',
  'no evidence, no promotion and no blame',
  'exact, or said out loud',
  'text stays text',
  'upgrades are quiet',
  'no dead ends',
  'rollback works',
  'what the user brings is kept',
  'success is established',
] as const;
export type LibraryPromise = (typeof PROMISES)[number];

export type Subject = `${EngineName} on ${RouterName}` | `${EngineName} with ${StoreName}` | LibraryPromise;

export interface Claim {
  readonly subject: Subject;
  /** Whether the test shows a change that goes through, or one that is stopped or taken back. */
  readonly side: 'passing' | 'failing';
}

export const passing = (...subjects: Subject[]): Claim[] => subjects.map((subject) => ({ subject, side: 'passing' }));
export const failing = (...subjects: Subject[]): Claim[] => subjects.map((subject) => ({ subject, side: 'failing' }));
export const passingAndFailing = (...subjects: Subject[]): Claim[] => [
  ...passing(...subjects),
  ...failing(...subjects),
];
