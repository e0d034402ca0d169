// The words for a question whose answer is out of range. They name metrics and hooks, so they are synthesized.
import { formatDuration, formatPercent } from '../input/units';
import { type EvidenceCheck, EXCESS, type Question } from './evidence';
import { descriptorOf } from './model';

/** What it means that an answer is out of range, such as `far under 99%`. */
export function complaintOf(check: EvidenceCheck, question: Question): string {
  const breach = breachOf(check);
  switch (question.kind) {
    case 'surge':
      return question.share ? `${breach} within ${formatDuration(question.span)}` : `far ${breach}`;
    case 'lasting':
      return `${breach} within ${formatDuration(question.span)}`;
    case 'recent':
      return question.share ? `far ${breach}` : `still ${breach}`;
    case 'requests':
      return question.min === 1 ? 'no recent requests' : 'too few requests';
    case 'excess':
      if (question.max === EXCESS.broken) return `clearly ${breach}`;
      return question.max === 0 ? `${breach} overall` : 'not yet proven';
    case 'settled':
      return `${breach}, or too close to tell`;
  }
}

function breachOf(check: EvidenceCheck): string {
  const { unit } = descriptorOf(check);
  const format =
    unit === 'ratio' ? formatPercent : unit === 'seconds' ? formatDuration : (limit: number) => `${limit}x`;
  return check.min === undefined ? `over ${format(check.max ?? 0)}` : `under ${format(check.min)}`;
}
