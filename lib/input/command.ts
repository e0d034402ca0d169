import type { Input } from './input';

/** Reads the words of a container's command, or of its arguments. */
export function readCommand(input: Input): string[] | undefined {
  return input.given ? input.list(200, (word) => word.text()) : undefined;
}
