// Many plans on one screen: a row for each, and their risks.
import { type Document, list, section, table } from '../../report/document';
import type { Plan } from '../plan';
import { count, time } from '../words';
import { risksOf } from './document';
import { chance, worstCaseOf } from './figures';

/** With these, a summary stays within the 65,536 characters of a comment on GitHub. */
const MOST_ROWS = 200;
const MOST_RISKS = 60;

export function summaryDocument(plans: readonly Plan[]): Document {
  const risky = plans.filter(({ risks }) => risks.length > 0).length;
  const ranked = plans.toSorted((a, b) => Math.sign(b.risks.length) - Math.sign(a.risks.length));
  const services = table(ranked.slice(0, MOST_ROWS), {
    Service: ({ path }) => path,
    Release: ({ strategy, platform }) => `${strategy} on ${platform.split(' ')[0]}`,
    Time: ({ seconds, approvals }) => time(seconds) + (approvals > 0 ? ' + approval' : ''),
    'Worst case': (plan) => worstCaseOf(plan).value,
    'Req/s': ({ statistics }) => String(statistics?.requestsPerSecond ?? ''),
    'False rollbacks': ({ statistics }) => (statistics ? chance(statistics.falseRollback) : ''),
    Risks: ({ risks }) => (risks.length > 0 ? count(risks.length) : ''),
  });
  const risks = risksAcross(plans);
  const leftOut = [
    ...(plans.length > MOST_ROWS ? [count(plans.length - MOST_ROWS, 'more service')] : []),
    ...(risks.length > MOST_RISKS ? [count(risks.length - MOST_RISKS, 'more risk')] : []),
  ];
  return {
    headline: `${count(plans.length, 'release plan')}, ${risky === 0 ? 'none' : count(risky)} with risks`,
    blocks: [
      risksOf(risks.slice(0, MOST_RISKS)),
      section('Services', [services]),
      section('Only in the full plans', [list(leftOut)]),
    ],
  };
}

/** A risk that several services share is told once. */
function risksAcross(plans: readonly Plan[]): string[] {
  const paths = new Map<string, string[]>();
  for (const { path, risks } of plans) for (const risk of risks) paths.set(risk, [...(paths.get(risk) ?? []), path]);
  return [...paths].map(([risk, all]) => {
    const named = all.length > 4 ? `${all.slice(0, 3).join(', ')} and ${all.length - 3} more` : all.join(', ');
    return `${named}: ${risk}`;
  });
}
