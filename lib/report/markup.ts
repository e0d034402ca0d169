import { oneLine } from './prose';

/** HTML or SVG that is safe to write as it is. */
export interface Markup {
  readonly source: string;
}

export type Child = Markup | string | false | undefined;
type Attributes = Readonly<Record<string, string | number | undefined>>;

/** Every string is escaped here, in attributes and among the children. */
export function element(tag: string, attributes: Attributes, ...children: (Child | readonly Child[])[]): Markup {
  const written = Object.entries(attributes).map(([name, value]) =>
    value === undefined ? '' : ` ${name}="${escapeHtml(String(value))}"`,
  );
  const content = children.flat().map((child) => (typeof child === 'object' ? child.source : escapeHtml(child || '')));
  return { source: `<${tag}${written.join('')}>${content.join('')}</${tag}>` };
}

export function escapeHtml(text: string): string {
  return oneLine(text).replace(/[&<>"']/g, (character) => `&#${character.charCodeAt(0)};`);
}
