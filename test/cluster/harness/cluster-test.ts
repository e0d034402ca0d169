import { setTimeout } from 'node:timers/promises';
import { lane } from './lane';
import { TestNamespace, type NamespaceOptions } from './namespace';
import { isSelected, selection } from './selection';

/** Gives a test a further namespace, which is reported on and retired with its first. */
export type AddNamespace = (options?: NamespaceOptions) => Promise<TestNamespace>;

// Real requests cost real time. With dozens of Traefiks at once they time out, and the new connections make it worse.
// So those tests are few at a time, in a lane of their own that runs beside the other from the start.
const lanes = { fakes: lane(selection.concurrency), traefik: lane(Math.ceil(selection.concurrency / 8)) };

/** Jest's own limit would count the wait for a turn. */
const NO_LIMIT_MS = 2 ** 31 - 1;

type Body = (namespace: TestNamespace, addNamespace: AddNamespace) => Promise<void>;

/**
 * Declares a test that runs beside all the others, in a namespace of its own.
 *
 * Call it at the top level of a file in specs/. Jest would run each `describe` block after the last.
 */
export function clusterTest(name: string, options: NamespaceOptions, body: Body): void {
  if (!isSelected(name)) return;
  const inTurn = options.traefik ? lanes.traefik : lanes.fakes;
  test.concurrent(name, () => inTurn(() => runTest(name, options, body)), NO_LIMIT_MS);
}

async function runTest(name: string, options: NamespaceOptions, body: Body): Promise<void> {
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
