// What a command says, once for every format. Any text may come from a user, and what is in backticks is code.
import type { Chart } from './chart';
import type { Tone } from './style';

export interface Document {
  /** The first line on a terminal, and the title elsewhere unless there is a `header`. */
  readonly headline: string;
  readonly header?: { readonly title: string; readonly lead: string };
  /** How the contents of a page list it. */
  readonly link?: { readonly id: string; readonly label: string };
  readonly blocks: readonly Part[];
}

/** What is false or undefined is left out, and so is a block with nothing in it. */
export type Part = Block | false | undefined;

/** A string is a paragraph. */
export type Block =
  | string
  | ({ readonly kind: 'section'; readonly heading: string; readonly blocks: readonly Part[] } & SectionOptions)
  | { readonly kind: 'list'; readonly rows: readonly Item[] }
  | { readonly kind: 'table'; readonly head: readonly string[]; readonly rows: readonly (readonly string[])[] }
  | { readonly kind: 'facts' | 'commands'; readonly rows: readonly Labelled[] }
  /** A terminal shows the `sentence` in place of the figures. */
  | { readonly kind: 'figures'; readonly rows: readonly Figure[]; readonly sentence?: string }
  /** Only a page draws it. */
  | { readonly kind: 'chart'; draw(): Chart };

interface SectionOptions {
  /** Follows the heading. */
  readonly detail?: string;
  readonly tone?: Tone;
  /** In Markdown, it takes a click to open. */
  readonly isFolded?: boolean;
}

export interface Item {
  readonly text: string;
  /** Plain, a risk, something added, or something changed. */
  readonly mark?: '-' | '!' | '+' | '~';
  /** Lines that belong under it. */
  readonly details?: readonly string[];
}

export type Labelled = readonly [label: string, text: string];

/** A headline figure. */
export interface Figure {
  readonly label: string;
  readonly value: string;
  /** Follows the value. */
  readonly detail: string;
}

export function section(heading: string, blocks: readonly Part[], options?: SectionOptions): Block {
  return { kind: 'section', heading, blocks, ...options };
}

export function list(items: readonly (string | Item)[], mark?: Item['mark']): Block {
  return { kind: 'list', rows: items.map((item) => (typeof item === 'string' ? { text: item, mark } : item)) };
}

export function facts(rows: readonly (Labelled | false | undefined)[]): Block {
  return { kind: 'facts', rows: rows.filter((row) => typeof row === 'object') };
}

/** A table without the columns that would be empty. */
export function table<Row>(items: readonly Row[], columns: Readonly<Record<string, (row: Row) => string>>): Block {
  const used = Object.entries(columns).filter(([, cell]) => items.some((item) => cell(item) !== ''));
  const rows = items.map((item) => used.map(([, cell]) => cell(item)));
  return { kind: 'table', head: used.map(([title]) => title), rows };
}

/** For the formats whose lists have bullets of their own. */
export function signed({ mark, text }: Item): string {
  return mark === '+' || mark === '~' ? `${mark} ${text}` : text;
}

/** The blocks that a renderer writes. */
export function shown(parts: readonly Part[]): Block[] {
  return parts.filter((part): part is Block => {
    if (typeof part !== 'object') return Boolean(part);
    if (part.kind === 'section') return Boolean(part.detail) || shown(part.blocks).length > 0;
    return part.kind === 'chart' || part.rows.length > 0;
  });
}
