import { setTimeout } from 'node:timers/promises';
import type { AddNamespace, ClusterTest } from './cluster-test';
import { TestNamespace, type NamespaceOptions } from './namespace';

/** Runs a test in new namespaces, and adds what happened in them to its failure. */
export async function runTest({ name, options, body }: ClusterTest): Promise<void> {
  const started = Date.now();
  // Jest says nothing until the whole file has run.
  const announce = (verdict: string) =>
    process.stderr.write(`${verdict} ${name} (${Math.round((Date.now() - started) / 1000)} s)\n`);
  const namespaces: TestNamespace[] = [];
  const addNamespace: AddNamespace = async (added) => {
    const namespace = await TestNamespace.create(added);
    namespaces.push(namespace);
    return namespace;
  };

  try {
    await Promise.race([addNamespace(options).then((first) => body(first, addNamespace)), lastResort(options)]);
    announce('ok  ');
  } catch (error) {
    announce('FAIL');
    const reports = await Promise.all(namespaces.map((namespace) => namespace.report()));
    const { message = String(error), stack = '' } = error as Partial<Error>;
    const explained = new Error([message, ...reports].join('\n\n'));
    explained.stack = [explained.message, ...(stack.match(/^\s+at .*$/gm) ?? [])].join('\n');
    throw explained;
  } finally {
    await Promise.all(namespaces.map((namespace) => namespace.retire()));
  }
}

/** Every wait has a limit of its own, which reports what it was waiting for. This is for a test that hangs elsewhere. */
async function lastResort({ patienceSeconds = 240 }: NamespaceOptions): Promise<never> {
  const seconds = 5 * patienceSeconds;
  await setTimeout(1000 * seconds, undefined, { ref: false });
  throw new Error(`The test had not ended after ${seconds} s.`);
}
