import { readShellFile } from './shell-files';

const PLACEHOLDER = /__([A-Z]+(?:_[A-Z]+)*)__/g;
const DIRECTIVE = /^\s*# shellcheck /;

const programs = new Map<string, string>();

/**
 * The program in a `.sh` file, by its path from lib/kubernetes, with each `__NAME__` replaced by the value of that name.
 * A value is shell text, so the user's must come through `shellQuote`. It is never searched for placeholders.
 */
export function shellProgram(file: string, values: Readonly<Record<string, string | number>>): string {
  const program = programs.get(file) ?? programIn(readShellFile(file));
  programs.set(file, program);
  return program.replace(PLACEHOLDER, (placeholder, name: string) => {
    if (values[name] === undefined) throw new Error(`${file} needs a value for ${placeholder}.`);
    return String(values[name]);
  });
}

/** Leaves out the header, which ends at the first blank line, and shellcheck's directives. Other comments are shipped. */
function programIn(text: string): string {
  const lines = text.trimEnd().split(/\r?\n/);
  return lines
    .slice(lines.indexOf('') + 1)
    .filter((line) => !DIRECTIVE.test(line))
    .join('\n');
}
