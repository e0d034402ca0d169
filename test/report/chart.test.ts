import { type Chart, drawChart, type Panel } from '../../lib/report/chart';

const axis = { levels: [0, 10], format: String };
const draw = (panels: Panel[], ticks: Chart['ticks'] = []) =>
  drawChart({ description: '', across: [0, 100], ticks, panels, legend: [] }).source;
const attribute = (svg: string, kind: string, name: string) =>
  new RegExp(`class="${kind}"[^>]* ${name}="([^"]*)"`).exec(svg)[1];

test('a series is to scale, breaks where it has no value, and stays within its panel', () => {
  const points = [0, 5, NaN, 10, 99].map((value, index) => [index * 25, value] as const);
  expect(attribute(draw([{ height: 100, axis, points }]), 'series', 'd')).toBe('M56 124h0L288 74M752 24h0L984 24');
});

test('a bad band shades the panels below, and is seen however short it is', () => {
  const svg = draw([
    { height: 20, bands: [{ over: [50, 50], tone: 'bad', tip: '' }] },
    { height: 100, axis, points: [[0, 0]] },
  ]);
  const bottom = Number(/ ([\d.]+)h0/.exec(attribute(svg, 'series', 'd'))[1]);
  expect(Number(attribute(svg, 'shade bad', 'y')) + Number(attribute(svg, 'shade bad', 'height'))).toBe(bottom);
  expect([attribute(svg, 'band bad', 'width'), attribute(svg, 'band bad', 'height')]).toEqual(['3', '20']);
});

test('labels that have no room are left out', () => {
  const ticks = [0, 1, 50].map((at) => ({ at, label: `tick ${at}` }));
  const steps = [{ over: [0, 5] as const, value: 1, labels: ['a label that is too long', 'short'] }];
  const svg = draw([{ height: 100, steps }], ticks);
  expect([...svg.matchAll(/>([^<]+)<\/text>/g)].map(([, text]) => text)).toEqual(['tick 0', 'tick 50', 'short']);
});
