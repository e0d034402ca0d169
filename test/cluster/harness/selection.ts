import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { declaredTests, type ClusterTest } from './cluster-test';

/** What was picked on the command line. */
export interface Selection {
  readonly files: readonly string[];
  readonly patterns: readonly string[];
  readonly full?: boolean;
  /** The whole name of the one test to run again. */
  readonly only?: string;
}

const specs = join(__dirname, '../specs');

/** Its tests are many and short, so they keep the machine busy while the long ones end. */
const LAST = 'argo-scenarios.ts';
const everyFile = () => [...readdirSync(specs).filter((name) => name.endsWith('.ts') && name !== LAST), LAST];

/** Loads the given files of specs/, or else all that are not in a folder. It needs no cluster. */
export function loadTests(files: readonly string[] = []): readonly ClusterTest[] {
  for (const file of files.length > 0 ? files : everyFile()) jest.requireActual(join(specs, file));
  return declaredTests;
}

export function select(tests: readonly ClusterTest[], { files, patterns, full, only }: Selection): ClusterTest[] {
  if (only !== undefined) return tests.filter(({ name }) => name === only);
  const isCore = !full && files.length === 0 && patterns.length === 0;
  return tests
    .filter(({ options }) => !(isCore && options.fullOnly))
    .filter(({ name }) => patterns.every((pattern) => new RegExp(pattern, 'i').test(name)));
}
