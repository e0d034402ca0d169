import { parseArgs, type ParseArgsConfig } from 'node:util';
import { Findings } from '../input/findings';
import { Input } from '../input/input';
import { closestWord } from '../input/spelling';
import { EXIT, Failure } from './failure';
import type { Terminal } from './terminal';

export interface Option {
  readonly short?: string;
  /** What the help calls its value. Absent for a switch. */
  readonly value?: string;
  readonly repeats?: boolean;
  readonly help: string;
}

export type Options = Readonly<Record<string, Option>>;

/** The command line, as it was typed. A mistake is refused on its flag, and all are reported together. */
export interface CommandLine {
  readonly words: readonly string[];
  flag(name: string): Input;
}

export interface Command<Settings = unknown> {
  readonly name: string;
  /** The words that it takes, as the help writes them. */
  readonly takes: string;
  readonly summary: string;
  readonly options: Options;
  readonly exitCodes: Readonly<Record<number, string>>;
  read(line: CommandLine): Settings;
  /** Resolves to the exit code. */
  run(settings: Settings, terminal: Terminal): Promise<number>;
}

export const PROGRAM = 'progressive-delivery';

export function readSettings<Settings>(command: Command<Settings>, args: readonly string[]): Settings {
  try {
    const options = parserOptions(command.options);
    refuseUnknown(args, options);
    const { values, positionals } = parseArgs({ args: [...args], options, allowPositionals: true });
    const findings = new Findings();
    const flag = (name: string): Input => new Input(values[name], `--${name}`, findings);
    const settings = command.read({ words: positionals.slice(1), flag });
    findings.throwIfRefused('The command line');
    return settings;
  } catch (error) {
    throw new Failure(EXIT.usage, `${(error as Error).message}\nSee ${PROGRAM} ${command.name} --help.`);
  }
}

export function parserOptions(options: Options): NonNullable<ParseArgsConfig['options']> {
  return Object.fromEntries(
    Object.entries(options).map(([name, { short, value, repeats = false }]) => [
      name,
      { type: value === undefined ? 'boolean' : 'string', multiple: repeats, ...(short && { short }) },
    ]),
  );
}

function refuseUnknown(args: readonly string[], options: ReturnType<typeof parserOptions>): void {
  for (const token of parseArgs({ args: [...args], options, strict: false, tokens: true }).tokens) {
    if (token.kind !== 'option' || Object.hasOwn(options, token.name)) continue;
    const meant = closestWord(token.name, Object.keys(options));
    throw new Error(`Unknown option '${token.rawName}'.${meant ? ` Did you mean --${meant}?` : ''}`);
  }
}
