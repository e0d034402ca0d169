// What every format does with a text before it writes it.

/** Ids and a cluster's messages may hold anything, and no format has room for a control character. */
export function oneLine(text: string): string {
  return text.replace(/[\p{Cc}\u2028\u2029]+/gu, ' ');
}

/** Writes the plain parts of a text in one way, and those in backticks in another. */
export function inline<T>(text: string, plain: (part: string) => T, code: (part: string) => T): T[] {
  return oneLine(text)
    .split(/`([^`]+)`/)
    .map((part, index) => (index % 2 === 0 ? plain(part) : code(part)));
}

/** Breaks only between words, so that a long name can still be copied. */
export function wrap(text: string, width: number): string[] {
  return text.match(new RegExp(`\\S.{0,${width - 1}}(?=\\s|$)|\\S+`, 'g')) ?? [];
}
