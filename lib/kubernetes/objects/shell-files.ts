// scripts/build.mjs replaces this module with one that holds the text of every file, so the package reads none.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';

/** The text of a `.sh` file, by its path from lib/kubernetes. */
export function readShellFile(file: string): string {
  return readFileSync(join(__dirname, '..', file), 'utf8');
}
