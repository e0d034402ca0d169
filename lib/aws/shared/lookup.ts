import type { Construct, IConstruct } from 'constructs';

/** The child with this id, which is made on first use. */
export function once<T extends IConstruct>(scope: Construct, id: string, create: (id: string) => T): T {
  return (scope.node.tryFindChild(id) as T | undefined) ?? create(id);
}

/** The getters of an imported resource throw for what it was not told. */
export function attempt<T>(read: () => T): T | undefined {
  try {
    return read();
  } catch {
    return undefined;
  }
}
