import type { Input } from '../../input/input';

/** Recognises a construct by one member, without reading it: the getters of imported resources may throw. */
export function readResource<T>(input: Input, member: string, example: string): T | undefined {
  const { value } = input;
  if (!input.given) return undefined;
  if (typeof value === 'object' && value !== null && 'node' in value && member in value) return value as T;
  return input.refuse('wrong-type', 'is not the right kind of object', `pass ${example}`);
}
