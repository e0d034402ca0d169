import type { Claim } from './coverage';
import type { NamespaceOptions, TestNamespace } from './namespace';

export interface TestOptions extends NamespaceOptions {
  /** Leaves the test out of the core: it repeats another on one more router or store, or it waits for minutes. */
  readonly fullOnly?: boolean;
  readonly covers?: readonly Claim[];
}

/** Gives a test a further namespace, which is reported on and retired with its first. */
export type AddNamespace = (options?: NamespaceOptions) => Promise<TestNamespace>;

export interface ClusterTest {
  readonly name: string;
  readonly options: TestOptions;
  readonly body: (namespace: TestNamespace, addNamespace: AddNamespace) => Promise<void>;
}

/** Every test of the files that are loaded so far. */
export const declaredTests: ClusterTest[] = [];

/** Declares a test that runs beside all the others, in a namespace of its own. Call it as a file in specs/ loads. */
export function clusterTest(name: string, options: TestOptions, body: ClusterTest['body']): void {
  // A retry finds its test by name.
  if (declaredTests.some((other) => other.name === name)) throw new Error(`Two tests are called "${name}".`);
  declaredTests.push({ name, options, body });
}
