import { drawChart } from './chart';
import { type Block, type Document, type Item, shown, signed } from './document';
import { type Child, element, type Markup } from './markup';
import { inline } from './prose';
import { STYLE } from './style';

/** One page, with no script and nothing to fetch. */
export function toHtml(title: string, documents: readonly Document[]): string {
  const links = documents.flatMap(({ link }) => (link ? element('a', { href: `#${link.id}` }, prose(link.label)) : []));
  const body = documents.map(articleOf);
  const firstLinked = documents.findIndex(({ link }) => link);
  if (links.length > 1) body.splice(firstLinked, 0, element('nav', {}, links));
  return [
    '<!doctype html>',
    '<html lang="en">',
    '<meta charset="utf-8">',
    '<meta name="viewport" content="width=device-width, initial-scale=1">',
    element('title', {}, title).source,
    `<style>${STYLE}</style>`,
    ...body.map(({ source }) => source),
    '</html>\n',
  ].join('\n');
}

function articleOf({ headline, header, link, blocks }: Document): Markup {
  const top = element('header', {}, text('h1', header?.title ?? headline), header && text('p', header.lead));
  return element('article', { id: link?.id }, top, shown(blocks).map(markupOf));
}

function markupOf(block: Block): Markup {
  if (typeof block === 'string') return text('div', block);
  switch (block.kind) {
    case 'section': {
      const heading = element('h2', {}, prose(block.heading), block.detail && text('small', block.detail));
      return element('section', { class: block.tone }, heading, shown(block.blocks).map(markupOf));
    }
    case 'list':
      return element('ul', {}, block.rows.map(itemOf));
    case 'table': {
      const rows = block.rows.map((cells) => element('tr', {}, texts('td', cells)));
      return element('div', { class: 'table' }, element('table', {}, element('tr', {}, texts('th', block.head)), rows));
    }
    case 'facts':
    case 'commands': {
      const write = block.kind === 'facts' ? prose : (line: string) => element('pre', {}, code(line));
      const rows = block.rows.flatMap(([label, value]) => [text('dt', label), element('dd', {}, write(value))]);
      return element('dl', { class: block.kind }, rows);
    }
    case 'figures': {
      const figures = block.rows.map(({ label, value, detail }) =>
        element('div', {}, text('dt', label), element('dd', {}, text('b', value), prose(detail))),
      );
      return element('dl', { class: 'figures' }, figures);
    }
    case 'chart':
      return drawChart(block.draw());
  }
}

function itemOf(item: Item): Markup {
  return element('li', {}, prose(signed(item)), item.details && element('ul', {}, texts('li', item.details)));
}

function texts(tag: string, contents: readonly string[]): Markup[] {
  return contents.map((content) => text(tag, content));
}

function text(tag: string, content: string): Markup {
  return element(tag, {}, prose(content));
}

function prose(content: string): Child[] {
  return inline<Child>(content, (plain) => plain, code);
}

function code(content: string): Markup {
  return element('code', {}, content);
}
