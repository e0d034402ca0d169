import { type Block, type Document, shown, signed } from './document';
import { escapeHtml } from './markup';
import { inline, oneLine } from './prose';

export function toMarkdown(documents: readonly Document[]): string {
  const written = documents.map(({ headline, header, blocks }) => [
    `## ${escape(header?.title ?? headline)}`,
    ...(header ? [escape(header.lead)] : []),
    ...shown(blocks).flatMap(paragraphsOf),
  ]);
  return written.map((paragraphs) => `${paragraphs.join('\n\n')}\n`).join('\n');
}

function paragraphsOf(block: Block): string | string[] {
  if (typeof block === 'string') return escape(block);
  switch (block.kind) {
    case 'section': {
      const heading = block.detail ? [block.heading, block.detail] : [block.heading];
      const body = shown(block.blocks).flatMap(paragraphsOf);
      if (block.isFolded)
        return [`<details><summary>${escapeHtml(heading.join(': '))}</summary>`, ...body, '</details>'];
      // Users' snapshots have a flag's key as it is in headings, and an underscore can do no more than emphasize.
      return [`### ${heading.map((part) => escape(part, /[\\`*[\]<>|&~#$]/g)).join(': ')}`, ...body];
    }
    case 'list':
      return block.rows
        .map((item) => `- ${[signed(item), ...(item.details ?? [])].map((line) => escape(line)).join('\n  - ')}`)
        .join('\n');
    case 'table': {
      const rows = [block.head, block.head.map(() => '---'), ...block.rows];
      return rows.map((cells) => `| ${cells.map(cellOf).join(' | ')} |`).join('\n');
    }
    case 'facts':
      return block.rows.map(([label, text]) => `- **${escape(label)}**: ${escape(text)}`).join('\n');
    case 'commands': {
      const lines = block.rows.flatMap(([label, line]) => [`# ${label}`, line]).map(oneLine);
      const fence = '`'.repeat(Math.max(3, ...lines.map((line) => /^ *(`*)/.exec(line)![1]!.length + 1)));
      return [`${fence}sh`, ...lines, fence].join('\n');
    }
    case 'figures':
      return block.rows
        .map(({ label, value, detail }) => `- ${escape(label)}: **${escape(value)}** ${escape(detail)}`)
        .join('\n');
    case 'chart':
      return [];
  }
}

/** A bar ends a cell even inside a code span. */
function cellOf(text: string): string {
  return escape(text, undefined, (code) => code.replaceAll('|', '\\|'));
}

function escape(text: string, special = /[\\`*_[\]<>|&~#$]/g, inCode = (code: string) => code): string {
  return inline(
    text,
    (plain) => plain.replace(special, '\\$&'),
    (code) => `\`${inCode(code)}\``,
  ).join('');
}
