import { decide } from '../../lib/analysis/evaluator/evaluator';

const check: any = { kind: 'errorRate', name: 'errors', max: 0.01, window: 60, minRequests: 20, onNoData: 'rollback' };
const series = (rules = {}) => ({ checks: [check], delay: 60, interval: 60, toleratedFailures: 0, count: 2, ...rules });
/** A hundred requests a minute, which all fail from a time on. */
const failingFrom = (time) => ({
  tally: (_check, _version, _from, to) => ({ requests: 100, bad: to > time ? 100 : 0 }),
});

test('a stage is open until its measurements are taken and its time is over', () => {
  const resultAt = (until, seconds = 0) =>
    decide([{ seconds, measurements: [series()] }], failingFrom(Infinity), until).result;
  expect([resultAt(119), resultAt(120), resultAt(120, 180), resultAt(180, 180)]).toEqual([
    'open',
    'passed',
    'open',
    'passed',
  ]);
});

test('a watch can still fail a release that has passed its stages', () => {
  const stages = [{ seconds: 120, measurements: [series({ count: undefined, background: true })] }];
  expect(decide(stages, failingFrom(180), 180).result).toBe('passed');
  expect(decide(stages, failingFrom(180), 600)).toMatchObject({ result: 'failed', at: 240, cause: { check } });
});

test('a check that the source cannot measure never passes', () => {
  const checks = [{ ...check, kind: 'cpu', minRequests: 0 }];
  expect(decide([{ measurements: [series({ checks })] }], failingFrom(Infinity), 600).result).toBe('open');
});

test('nor does one that waits for a person', () => {
  const idle = { tally: () => ({ requests: 0, bad: 0 }) };
  expect(decide([{ measurements: [series({ onNoData: 'wait' })] }], idle, 600).result).toBe('open');
});
