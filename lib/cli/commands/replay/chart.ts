// The history as charts over one axis of time: the verdicts, the traffic, and each check against its limit.
import { element, escapeHtml } from '../../../plan/report/markup';
import { boundsOf, percent, rounded, valueOf } from '../../../plan/words';
import { allowedShare } from '../../../analysis/evidence';
import type { MetricCheck } from '../../../analysis/model';
import { DAY, HOUR, MINUTE } from '../../../input/units';
import { type History, sum } from './history';
import { valuesOver } from './limits';
import { tallyOf } from './measures';
import { isoTime, type Replay } from './result';
import { clock, fateOf } from './words';

interface Panel {
  readonly title: string;
  /** `NaN` where there is no data. */
  readonly values: readonly number[];
  readonly limits: readonly number[];
  format(value: number): string;
}

const [WIDTH, LEFT, RIGHT] = [1040, 56, 16];
const [STRIP, TITLE, PLOT, GAP] = [22, 22, 84, 14];
const MOST_POINTS = 500;
const TICKS = [5 * MINUTE, 15 * MINUTE, 30 * MINUTE, HOUR, 3 * HOUR, 6 * HOUR, DAY, 2 * DAY, 7 * DAY];
/** An incident would flatten the usual values against the axis, so it is cut off at this multiple of the limit. */
const HEADROOM = 4;

export function chart(replay: Replay, history: History, checks: readonly MetricCheck[]): string {
  const { start, slice, counts } = history;
  const span = counts.length * slice;
  const length = Math.ceil(counts.length / MOST_POINTS);
  const xOf = (time: number): number => round(LEFT + (Math.min(span, time - start) / span) * (WIDTH - LEFT - RIGHT));
  const panels = panelsOf(history, checks, length);
  const topOf = (index: number): number => TITLE + STRIP + GAP + index * (TITLE + PLOT + GAP);
  const bottom = topOf(panels.length) - GAP;

  const marks = replay.releases.flatMap((release) => {
    const [from, to] = [release.start, release.end].map((time) => xOf(Date.parse(time) / 1000)) as [number, number];
    const box = { x: from, width: Math.max(release.outcome === 'promoted' ? 1 : 3, round(to - from)), y: TITLE };
    const tip = element('title', {}, [escapeHtml(`${clock(release.start)}: ${fateOf(replay, release)}`)]);
    return [
      ...(release.outcome === 'rolled-back'
        ? [element('rect', { ...box, height: bottom - TITLE, class: 'band' })]
        : []),
      element('rect', { ...box, height: STRIP, class: release.outcome }, [tip]),
    ];
  });
  const step = TICKS.find((each) => span / each <= 9) ?? 14 * DAY;
  const ticks: string[] = [];
  for (let time = Math.ceil(start / step) * step; time <= start + span; time += step) {
    const [x, words] = [xOf(time), clock(isoTime(time))];
    ticks.push(
      element('line', { x1: x, x2: x, y1: TITLE, y2: bottom + 4, class: 'grid' }),
      label(time % DAY === 0 ? words.slice(5, 10) : words.slice(11), { x, y: bottom + 17, 'text-anchor': 'middle' }),
    );
  }
  const plots = panels.flatMap((panel, index) =>
    plot(panel, topOf(index), (at) => xOf(start + (at + 0.5) * length * slice)),
  );
  const attributes = {
    viewBox: `0 0 ${WIDTH} ${bottom + 24}`,
    role: 'img',
    'aria-label': `The history of ${replay.name}`,
  };
  return element('svg', attributes, [
    ...ticks,
    label('Releases', { x: LEFT, y: 15, class: 'title' }),
    ...marks,
    ...plots,
  ]);
}

function panelsOf(history: History, checks: readonly MetricCheck[], length: number): Panel[] {
  const { start, slice, counts, bounds } = history;
  const parts = Array.from({ length: Math.ceil(counts.length / length) }, (_, index) =>
    counts.slice(index * length, (index + 1) * length),
  );
  const totals = parts.map((part) => sum(part, history));
  const traffic: Panel = {
    title: 'Requests a second',
    values: parts.map((part, index) => totals[index]!.requests / (part.filter(Boolean).length * slice)),
    limits: [],
    format: (value) => String(rounded(value)),
  };
  const ofChecks = checks.map((check): Panel => {
    const allowed = allowedShare(check);
    if (allowed === undefined) {
      const found = new Map(valuesOver(check, history, length).map(({ at, value }) => [at, value]));
      const values = parts.map((_, index) => found.get(start + index * length * slice) ?? NaN);
      const limits = [check.min, check.max].filter((limit) => limit !== undefined);
      return {
        title: `${check.name}: ${boundsOf(check)}`,
        values,
        limits,
        format: (value) => valueOf(check, rounded(value)),
      };
    }
    const bad = check.kind === 'latency' ? `slower than ${valueOf(check, check.max ?? 0)}` : 'that fail';
    return {
      title: `${check.name}: requests ${bad}`,
      values: totals.map((total) => tallyOf(check, total, bounds)).map((tally) => tally.bad / tally.requests),
      limits: [allowed],
      format: (value) => percent(value * 100),
    };
  });
  return [traffic, ...ofChecks].filter(({ values }) => values.some(Number.isFinite));
}

function plot({ title, values, limits, format }: Panel, top: number, xOf: (index: number) => number): string[] {
  const known = values.filter(Number.isFinite);
  const [peak, limit] = [Math.max(...known), Math.max(0, ...limits)];
  const low = Math.min(0, ...known, ...limits);
  const high =
    rounded(limit > 0 ? Math.min(HEADROOM * limit, Math.max(1.5 * limit, 1.1 * peak)) : 1.1 * Math.max(0, peak), 2) ||
    1;
  const yOf = (value: number): number => round(top + TITLE + PLOT * (1 - (Math.min(value, high) - low) / (high - low)));
  const level = (value: number, name: string): string[] => [
    element('line', { x1: LEFT, x2: WIDTH - RIGHT, y1: yOf(value), y2: yOf(value), class: name }),
    label(format(value), { x: LEFT - 6, y: yOf(value) + 4, 'text-anchor': 'end', class: `${name}-label` }),
  ];
  const path = values.map((value, index) => {
    if (!Number.isFinite(value)) return '';
    return Number.isFinite(values[index - 1]) ? `L${xOf(index)} ${yOf(value)}` : `M${xOf(index)} ${yOf(value)}h0`;
  });
  return [
    label(title, { x: LEFT, y: top + 14, class: 'title' }),
    ...level(low, 'grid'),
    ...level(high, 'grid'),
    ...limits.flatMap((value) => level(value, 'limit')),
    element('path', { d: path.join(''), class: 'line' }),
    ...(peak > high
      ? [
          label(`Off the scale, up to ${format(peak)}`, {
            x: WIDTH - RIGHT,
            y: top + 14,
            'text-anchor': 'end',
            class: 'peak',
          }),
        ]
      : []),
  ];
}

function label(text: string, attributes: Record<string, string | number>): string {
  return element('text', attributes, [escapeHtml(text)]);
}

function round(coordinate: number): number {
  return Math.round(coordinate * 10) / 10;
}
