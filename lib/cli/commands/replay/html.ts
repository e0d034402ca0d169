import { element, escapeHtml } from '../../../plan/report/markup';
import { STYLE } from '../../../plan/report/style';
import type { MetricCheck } from '../../../analysis/model';
import { chart } from './chart';
import type { History } from './history';
import type { Outcome, Replay } from './result';
import {
  assumptionOf,
  byCheck,
  fateOf,
  LIMIT_COLUMNS,
  limitRows,
  RELEASE_COLUMNS,
  releaseRow,
  scopeOf,
  stoppedWord,
} from './words';

/** A replay, with what it was made from. */
export interface Charted {
  readonly replay: Replay;
  readonly history?: History;
  readonly checks: readonly MetricCheck[];
}

const OWN_STYLE = `
svg .title { fill: var(--ink); font-size: 12px; font-weight: 600 }
svg .line { stroke-width: 1.25; stroke-linecap: round }
svg .limit-label, svg .peak { fill: var(--bad); font-weight: 600 }
.limit { stroke: var(--bad); stroke-dasharray: 5 4 }
.promoted { fill: var(--new); opacity: .45 }
.rolled-back, .band { fill: var(--bad) }
.band { opacity: .14 }
.no-evidence { fill: var(--person) }
.unfinished { fill: var(--soft) }
figcaption .person::before { transform: none }
.fate { margin: 16px 0; font-size: 16px }
`;

/** One page that needs nothing else. */
export function html(all: readonly Charted[]): string {
  const title = all.length === 1 ? `Replay of ${all[0]!.replay.name}` : 'Replays';
  const head = [
    '<meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">',
    written('title', title),
    element('style', {}, [STYLE, OWN_STYLE]),
  ];
  return `<!doctype html>\n${element('html', { lang: 'en' }, [element('head', {}, head), element('body', {}, all.map(article))])}\n`;
}

function article({ replay, history, checks }: Charted): string {
  const { name, path, every, releases, limits, notChecked } = replay;
  const ending = (outcome: Outcome) => releases.filter((release) => release.outcome === outcome);
  const figure = (title: string, outcome: Outcome): string =>
    element('div', {}, [
      written('dt', title),
      element('dd', {}, [
        written('b', `${ending(outcome).length} of ${releases.length}`),
        escapeHtml(byCheck(ending(outcome))),
      ]),
    ]);
  const stopped = stoppedWord(replay).replace(/^./, (letter) => letter.toUpperCase());
  const verdicts =
    every === undefined
      ? releases.map((release) => written('p', fateOf(replay, release), { class: 'fate' }))
      : [
          element('dl', { class: 'figures' }, [
            figure('Promoted', 'promoted'),
            figure(stopped, 'rolled-back'),
            figure('Without enough evidence', 'no-evidence'),
          ]),
        ];
  const legend = [
    written('span', 'Promoted'),
    written('span', stopped, { class: 'bad' }),
    written('span', 'Without enough evidence', { class: 'person' }),
  ];
  const remarks = [...assumptionOf(replay), ...notChecked.map(({ what, why }) => `Not checked: ${what}. ${why}`)];
  return element('article', {}, [
    element('header', {}, [written('h1', name), written('p', `${path}: ${scopeOf(replay)}`)]),
    ...(history
      ? [...verdicts, element('figure', {}, [chart(replay, history, checks), element('figcaption', {}, legend)])]
      : []),
    element('div', { class: 'sections' }, [
      ...(limits.length > 0 ? table('Limits', LIMIT_COLUMNS, limitRows(replay)) : []),
      ...(every === undefined ? [] : table(stopped, RELEASE_COLUMNS, ending('rolled-back').map(releaseRow))),
      ...(every === undefined
        ? []
        : table('Without enough evidence', RELEASE_COLUMNS, ending('no-evidence').map(releaseRow))),
      ...remarks.map((remark) => written('section', remark)),
    ]),
  ]);
}

function table(title: string, header: readonly string[], rows: readonly (readonly string[])[]): string[] {
  if (rows.length === 0) return [];
  const row = (tag: string, cells: readonly string[]): string =>
    element(
      'tr',
      {},
      cells.map((cell) => written(tag, cell)),
    );
  const body = element('table', {}, [row('th', header), ...rows.map((cells) => row('td', cells))]);
  return [element('section', {}, [written('h2', title), element('div', { class: 'table' }, [body])])];
}

function written(tag: string, text: string, attributes: Record<string, string> = {}): string {
  return element(tag, attributes, [escapeHtml(text)]);
}
