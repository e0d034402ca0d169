// A declaration as data, so that the same tree is both printed and run.
import { createRequire } from 'node:module';
import type * as Prettier from 'prettier';
import { Call } from '../../../controllers/draft';
import { oneLine, wrap } from '../../../report/prose';

/** Source text, which is printed as it is. */
export class Verbatim {
  constructor(readonly text: string) {}
}

export type Value = string | number | boolean | undefined | Call | Verbatim | Props | readonly Value[];
export interface Props {
  readonly [key: string]: Value;
}

const WIDTH = 120;

/** The source of a value, on one line. */
export function print(value: Value): string {
  if (value instanceof Verbatim) return value.text;
  if (value instanceof Call) {
    const options = print(value.options ?? {});
    return `${value.name.includes('.') ? '' : 'new '}${value.name}(${options === '{}' ? '' : options})`;
  }
  if (typeof value === 'string') return quote(value);
  if (typeof value !== 'object') return String(value);
  if (Array.isArray(value)) return `[${value.filter((item) => item !== undefined).map(print)}]`;
  const given = Object.entries(value as Props).filter(([, item]) => item !== undefined);
  return `{${given.map(([key, item]) => printProp(key, item))}}`;
}

function printProp(key: string, value: Value): string {
  if (value instanceof Verbatim && value.text === key) return key;
  // Without the brackets, this key would set the object's prototype.
  return `${key === '__proto__' ? `[${quote(key)}]` : quote(key)}: ${print(value)}`;
}

export function quote(text: string): string {
  return JSON.stringify(text).replace(/[\u2028\u2029]/g, (char) => `\\u${char.charCodeAt(0).toString(16)}`);
}

export function formatted(program: string): Promise<string> {
  // Only now: the other commands must not wait for Prettier to load.
  const load = createRequire(__filename);
  const { format } = load('prettier/standalone') as typeof Prettier;
  const plugins = [load('prettier/plugins/typescript'), load('prettier/plugins/estree')] as Prettier.Plugin[];
  return format(program, { parser: 'typescript', plugins, singleQuote: true, printWidth: WIDTH });
}

/** Text from the input must not end the comment. */
export function comment(text: string): string {
  const lines = wrap(oneLine(text).replace(/\s+/g, ' '), WIDTH - '// '.length);
  return lines.map((line) => `// ${line}`).join('\n');
}

/** The library's exports that a value needs. */
export function importsOf(value: Value): string[] {
  if (value instanceof Call) return [value.name.split('.')[0]!, ...importsOf(value.options)];
  return typeof value === 'object' && !(value instanceof Verbatim)
    ? Object.values(value as Props).flatMap(importsOf)
    : [];
}

export function evaluate(value: Value, library: object): unknown {
  if (value instanceof Call) {
    const [name, method] = value.name.split('.') as [string, string?];
    const [target, options] = [Reflect.get(library, name) as never, evaluate(value.options, library)];
    return method ? Reflect.apply(target[method], target, [options]) : Reflect.construct(target, [options]);
  }
  if (Array.isArray(value)) return value.map((item: Value) => evaluate(item, library));
  if (typeof value !== 'object') return value;
  return Object.fromEntries(Object.entries(value as Props).map(([key, item]) => [key, evaluate(item, library)]));
}
