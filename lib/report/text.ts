import { type Block, type Document, shown } from './document';
import { oneLine, wrap } from './prose';

/**
 * `compact` indents all under the headline, and breaks no line, so that a log can be searched.
 * `spacious` is for what is read at length: it underlines the headline, sets sections apart, and wraps lists.
 */
export type Layout = 'compact' | 'spacious';

const WIDTH = 100;

export function toText(documents: readonly Document[], layout: Layout = 'compact'): string {
  return documents.map((each) => joinLines(toLines(each, layout))).join(layout === 'compact' ? '\n' : '\n\n');
}

export function toLines({ headline, blocks }: Document, layout: Layout = 'compact'): string[] {
  const body = shown(blocks).flatMap((block) => linesOf(block, layout));
  const underline = '='.repeat(Math.min(WIDTH, headline.length));
  return layout === 'compact' ? [headline, ...indent(body)] : [headline, underline, ...body];
}

/** The last step before a terminal, which takes away the control characters. */
export function joinLines(lines: readonly string[]): string {
  return lines.map((line) => `${oneLine(line)}\n`).join('');
}

export function indent(lines: readonly string[]): string[] {
  return lines.map((line) => line && `  ${line}`);
}

export function align(rows: readonly (readonly string[])[]): string[] {
  const widths = (rows[0] ?? []).map((_, column) => rows.reduce((most, row) => Math.max(most, row[column]!.length), 0));
  const padded = rows.map((row) => row.map((cell, column) => cell.padEnd(widths[column]!)));
  return padded.map((cells) => cells.join('  ').trimEnd());
}

function linesOf(block: Block, layout: Layout): string[] {
  if (typeof block === 'string') return [block];
  switch (block.kind) {
    case 'section': {
      const { heading, detail } = block;
      const blocks = shown(block.blocks);
      const isApart = layout === 'spacious' || blocks.some((each) => typeof each === 'object' && each.kind === 'table');
      const title = detail ? `${heading}: ${detail}` : layout === 'compact' ? `${heading}:` : heading;
      return [...(isApart ? [''] : []), title, ...indent(blocks.flatMap((each) => linesOf(each, layout)))];
    }
    case 'list':
      return block.rows.flatMap(({ text, mark = '-', details = [] }) => {
        const [first = '', ...rest] = layout === 'compact' ? [text] : wrap(text, WIDTH - '  - '.length);
        return [`${mark} ${first}`, ...indent([...rest, ...details])];
      });
    case 'table':
      return align([block.head, ...block.rows]);
    case 'facts':
    case 'commands':
      return align(block.rows);
    case 'figures':
      if (block.sentence) return [block.sentence];
      return align(block.rows.map(({ label, value, detail }) => [label, `${value} ${detail}`]));
    case 'chart':
      return [];
  }
}
