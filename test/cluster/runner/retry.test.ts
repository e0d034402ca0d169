import { faulty } from './attempt.mjs';
import { MOST_RETRIES, retryFailures } from './retry.mjs';

const failing = (...failed: string[]) => ({ passed: [], failed });
const passing = (...passed: string[]) => ({ passed, failed: [] });
const passesAlone = () => jest.fn(async (name: string) => passing(name));
const many = (length: number) => Array.from({ length }, (_, index) => `test ${index}`);

test('a run without failures passes, and nothing runs again', async () => {
  const runAlone = passesAlone();
  expect(await retryFailures(passing('a'), runAlone)).toEqual({ flaky: [] });
  expect(runAlone).not.toHaveBeenCalled();
});

test('failed tests run once more, one at a time, and are flaky if they pass', async () => {
  const events: string[] = [];
  const runAlone = async (name: string) => {
    events.push(`start ${name}`);
    await new Promise(setImmediate);
    events.push(`end ${name}`);
    return passing(name);
  };
  expect(await retryFailures({ passed: ['a'], failed: ['b', 'c'] }, runAlone)).toEqual({ flaky: ['b', 'c'] });
  expect(events).toEqual(['start b', 'end b', 'start c', 'end c']);
});

test('a test that fails again fails the run, which still names the flaky ones', async () => {
  const runAlone = jest.fn(async (name: string) => (name === 'b' ? failing(name) : passing(name)));
  expect(await retryFailures(failing('a', 'b', 'c'), runAlone)).toEqual({
    flaky: ['a'],
    failure: '"b" failed again, alone.',
  });
  expect(runAlone.mock.calls).toEqual([['a'], ['b']]);
});

test.each([
  ['no test', passing(), 'ran []'],
  ['another test', passing('ab'), 'ran ["ab"]'],
  ['several tests', passing('a', 'ab'), 'ran ["a","ab"]'],
  ['on a cluster that stopped', faulty('The cluster stopped.'), 'showed nothing. The cluster stopped.'],
])('a retry that runs %s fails the run', async (_what, again, failure) => {
  expect(await retryFailures(failing('a'), async () => again)).toEqual({
    flaky: [],
    failure: expect.stringContaining(failure),
  });
});

test('the most failures that are allowed are all retried', async () => {
  const names = many(MOST_RETRIES);
  expect(await retryFailures(failing(...names), passesAlone())).toEqual({ flaky: names });
});

test.each([
  ['a fault', faulty('The cluster stopped.')],
  ['one failure too many', failing(...many(MOST_RETRIES + 1))],
])('after %s the run fails, and nothing runs again', async (_what, first) => {
  const runAlone = passesAlone();
  expect((await retryFailures(first, runAlone)).failure).toMatch(/nothing is retried/i);
  expect(runAlone).not.toHaveBeenCalled();
});
