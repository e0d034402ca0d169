import { LineCounter, parseAllDocuments, type Scalar, visit } from 'yaml';
import { isPlainObject } from '../../../input/findings';
import { EXIT, Failure } from '../../failure';
import { RENDER, type Source } from './sources';

export interface Parsed {
  readonly documents: readonly unknown[];
  /** Set when a placeholder stands without quotes, where YAML may take its braces for a map. */
  readonly needsQuotes: boolean;
}

const HELM = /\{\{[^{}]{0,200}(\.Values\b|\.Release\.|\.Chart\.|\binclude ")/;
const CONTROL_FLOW = /^[ \t]*\{[{%]/m;
const PLACEHOLDER = /\{\{ *[\w.$-]+(?: *\| *\w+)* *\}\}/g;
const MASK = /\uE000(\d+)\uE001/g;
const MAX_DEPTH = 200;

/** Reads YAML 1.1, as cdk8s and kubectl do. A placeholder such as `{{ tag }}` stays text. */
export function parse({ name, text }: Source): Parsed {
  const refuse = (why: string): never => {
    throw new Failure(EXIT.couldNotRun, `${name} ${why}`);
  };
  if (HELM.test(text)) refuse(`is a Helm template. ${RENDER.helm}`);
  const placeholders: string[] = [];
  const plain = text.replace(PLACEHOLDER, (match) => `\uE000${placeholders.push(match) - 1}\uE001`);
  let budget = 1_000_000 + 4 * text.length;
  const spend = (amount: number, depth: number): void => {
    if ((budget -= amount) < 0 || depth > MAX_DEPTH) throw new RangeError();
  };
  const restored = (value: unknown, depth: number): unknown => {
    spend(typeof value === 'string' ? value.length : 1, depth);
    if (typeof value === 'string') return value.replace(MASK, (match, index: string) => placeholders[+index] ?? match);
    if (Array.isArray(value)) return value.map((item) => restored(item, depth + 1));
    if (!isPlainObject(value)) return value;
    // cdk8s leaves an empty key out too.
    const given = Object.entries(value).filter(([, child]) => child !== null);
    return Object.fromEntries(given.map(([key, child]) => [restored(key, depth), restored(child, depth + 1)]));
  };

  let needsQuotes = false;
  const lineCounter = new LineCounter();
  try {
    // Messages do not quote the text, which may be a Secret's.
    const options = { version: '1.1', uniqueKeys: false, prettyErrors: false, logLevel: 'error', lineCounter } as const;
    const documents = parseAllDocuments(plain, options).map((document) => {
      const [error] = document.errors;
      if (error?.code === 'RESOURCE_EXHAUSTION') throw new RangeError();
      if (error && /^```/m.test(text)) refuse('has the ``` lines of Markdown around it. Remove them.');
      if (error && /:\u00A0/.test(text))
        refuse('has a no-break space after a colon, as text from a web page may. Use a plain one.');
      if (error && CONTROL_FLOW.test(text)) refuse(`is a template, and not yet YAML. ${RENDER.helm}`);
      if (error)
        refuse(`is not YAML at line ${lineCounter.linePos(error.pos[0]).line}: ${error.message.split(/: |\n/)[0]}.`);
      if (placeholders.length > 0) visit(document, { Scalar: (_key, node) => void (needsQuotes ||= isMisread(node)) });
      return restored(document.toJSON(), 0);
    });
    return { documents, needsQuotes };
  } catch (error) {
    if (error instanceof Failure) throw error;
    const isBomb = /RangeError|Excessive alias/.test(String(error));
    return refuse(
      isBomb ? 'has aliases or nesting that expand without bound.' : `is not YAML: ${(error as Error).message}.`,
    );
  }
}

function isMisread({ type, source = '' }: Scalar): boolean {
  return type === 'PLAIN' && source.includes('\uE000');
}
