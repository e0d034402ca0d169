import { distance } from 'fastest-levenshtein';

/** The word that was probably meant, if any is close enough. */
export function closestWord(written: string, words: readonly string[]): string | undefined {
  if (words.length === 0 || written.length > 100) return undefined;
  const scored = words.map((word) => ({ word, edits: distance(written.toLowerCase(), word.toLowerCase()) }));
  const best = scored.reduce((a, b) => (b.edits < a.edits ? b : a));
  return best.edits <= Math.max(2, Math.floor(best.word.length / 3)) ? best.word : undefined;
}
