// A chart is data in its own units: panels above each other, over one horizontal axis. This file draws it in SVG.
import { type Child, element, type Markup } from './markup';
import type { Tone } from './style';

export interface Chart {
  /** What a screen reader says in its place. */
  readonly description: string;
  readonly across: Range;
  /** Those that there is no room for are left out. */
  readonly ticks: readonly { readonly at: number; readonly label: string }[];
  readonly panels: readonly Panel[];
  readonly legend: readonly (false | { readonly label: string; readonly tone: Tone | 'marker' })[];
}

export interface Panel {
  readonly title?: string;
  readonly warning?: string;
  readonly height: number;
  /** It reaches from the first of its `levels` to the last. What lies beyond is drawn at the edge. */
  readonly axis?: { levels: readonly number[]; limits?: readonly number[]; format(value: number): string };
  /** A line, with a gap wherever a value is not finite. */
  readonly points?: readonly (readonly [at: number, value: number])[];
  /** A line of steps, and `badSteps` as a solid area in front of it. */
  readonly steps?: readonly Step[];
  readonly badSteps?: readonly Step[];
  /** A bad one also shades the panels below. */
  readonly bands?: readonly { readonly over: Range; readonly tone: Tone; readonly tip: string }[];
}

export interface Step {
  readonly over: Range;
  readonly value: number;
  /** The first that fits is written above it. */
  readonly labels?: readonly string[];
  readonly endsInMarker?: boolean;
}

export type Range = readonly [from: number, to: number];
type Scale = (value: number) => number;

const [WIDTH, LEFT, RIGHT] = [1000, 56, 984];
const [ABOVE_PANEL, BELOW_PANEL, CHARACTER_WIDTH] = [24, 12, 6.5];

export function drawChart({ description, across, ticks, panels, legend }: Chart): Markup {
  const x = scale(across, [LEFT, RIGHT]);
  const heights = panels.map(({ height }) => ABOVE_PANEL + height + BELOW_PANEL);
  const topOf = (index: number): number => heights.slice(0, index).reduce((sum, each) => sum + each, ABOVE_PANEL);
  const end = topOf(panels.length) - ABOVE_PANEL - BELOW_PANEL;
  let free = -Infinity;
  const axis = ticks.flatMap(({ at, label }) => {
    if (x(at) < free) return [];
    free = x(at) + label.length * CHARACTER_WIDTH + 12;
    return [path('grid', `M${x(at)} ${ABOVE_PANEL}V${end + 5}`), text(label, x(at), end + 19, 'middle')];
  });
  const shapes = panels.flatMap((panel, index) => drawPanel(panel, x, topOf(index), end));
  const svg = element(
    'svg',
    { viewBox: `0 0 ${WIDTH} ${end + 28}`, role: 'img', 'aria-label': description },
    axis,
    shapes,
  );
  const keys = legend.map((key) => key && element('span', { class: key.tone }, key.label));
  return element('figure', {}, svg, element('figcaption', {}, keys));
}

function drawPanel(panel: Panel, x: Scale, top: number, endOfChart: number): Child[] {
  const { title, warning, height, axis, points = [], bands = [] } = panel;
  const { levels = [0, 1], limits = [], format = String } = axis ?? {};
  const y = scale([levels[0]!, levels.at(-1)!], [top + height, top]);
  const level = (kind: string) => (value: number) => [
    path(kind, `M${LEFT} ${y(value)}H${RIGHT}`),
    text(format(value), LEFT - 8, y(value) + 4, 'end', `${kind}-label`),
  ];
  const moves = points.map(([at, value], index) => {
    if (!Number.isFinite(value)) return '';
    return Number.isFinite(points[index - 1]?.[1]) ? `L${x(at)} ${y(value)}` : `M${x(at)} ${y(value)}h0`;
  });
  return [
    title && text(title, LEFT, top - 8, 'start', 'title'),
    warning && text(warning, RIGHT, top - 8, 'end', 'limit-label'),
    ...(axis ? [...levels.flatMap(level('grid')), ...limits.flatMap(level('limit'))] : []),
    ...bands.flatMap(({ over: [from, to], tone, tip }) => {
      const box = { x: x(from), y: top, width: Math.max(tone === 'accent' ? 1 : 3, pixels(x(to) - x(from))) };
      const shade = tone === 'bad' && element('rect', { class: 'shade bad', ...box, height: endOfChart - top });
      return [shade, element('rect', { class: `band ${tone}`, ...box, height }, element('title', {}, tip))];
    }),
    ...drawSteps(panel, x, y),
    points.length > 0 && path('series', moves.join('')),
  ];
}

function drawSteps({ steps, badSteps = [] }: Panel, x: Scale, y: Scale): Child[] {
  if (steps === undefined) return [];
  const outline = (all: readonly Step[]): string =>
    `M${LEFT} ${y(0)}${all.map(({ over, value }) => `V${y(value)}H${x(over[1])}`).join('')}`;
  const area = (tone: Tone, all: readonly Step[]): Markup => path(`area ${tone}`, `${outline(all)}V${y(0)}Z`);
  const marks = steps.flatMap(({ over: [from, to], value, labels = [], endsInMarker }) => {
    const label = labels.find(({ length }) => length * CHARACTER_WIDTH <= x(to) - x(from));
    return [
      label && text(label, x((from + to) / 2), y(value) - 8, 'middle', 'value'),
      endsInMarker && path('marker', `M${x(to)} ${y(value)}m0-7l7 7-7 7-7-7Z`),
    ];
  });
  return [area('accent', steps), path('line', outline(steps)), area('bad', badSteps), ...marks];
}

function scale([low, high]: Range, [from, to]: Range): Scale {
  return (value) => pixels(from + (to - from) * Math.min(1, Math.max(0, (value - low) / (high - low || 1))));
}

function path(kind: string, moves: string): Markup {
  return element('path', { class: kind, d: moves });
}

function text(content: string, x: number, y: number, anchor: string, kind?: string): Markup {
  return element('text', { class: kind, x, y: pixels(y), 'text-anchor': anchor }, content);
}

function pixels(value: number): number {
  return Math.round(value * 10) / 10;
}
