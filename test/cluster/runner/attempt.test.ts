import { readAttempt } from './attempt.mjs';

const passes = (fullName: string) => ({ fullName, status: 'passed', failureMessages: [] });
const fails = (fullName: string, errors = 1) => ({
  fullName,
  status: 'failed',
  failureMessages: Array(errors).fill('Error'),
});
const reportOf = (...assertionResults: object[]) => ({
  numRuntimeErrorTestSuites: 0,
  testResults: [{ assertionResults }],
});

const oneFailure = {
  exitCode: 1,
  report: reportOf(passes('a'), fails('b')),
  record: { selected: ['b', 'a'], threw: ['b'] },
};
const noFailure = {
  exitCode: 0,
  report: reportOf(passes('a'), passes('b')),
  record: { selected: ['b', 'a'], threw: [] },
};

test('an attempt names the tests that passed, and those that failed by their own error', () => {
  expect(readAttempt(noFailure)).toEqual({ passed: ['a', 'b'], failed: [] });
  expect(readAttempt(oneFailure)).toEqual({ passed: ['a'], failed: ['b'] });
});

test.each([
  ['Jest was killed', { exitCode: 1 }, 'before it had reported'],
  ['a test ended the process with 0', { exitCode: 0 }, 'before it had reported'],
  ['the suite never came to its end', { ...noFailure, record: undefined }, 'before its last test'],
  [
    'a hook or a file threw, beside a failed test',
    { ...oneFailure, report: { ...oneFailure.report, numRuntimeErrorTestSuites: 1 } },
    'failed outside any test',
  ],
  ['nothing was selected', { exitCode: 0, report: reportOf(), record: { selected: [], threw: [] } }, 'No test'],
  ['a test has no result', { ...noFailure, report: reportOf(passes('a')) }, 'not those that were selected'],
  [
    'a test was skipped',
    { ...noFailure, report: reportOf(passes('a'), { ...passes('b'), status: 'pending' }) },
    'not those that were selected',
  ],
  ['a stray error was blamed on a sound test', { ...oneFailure, record: noFailure.record }, 'thrown outside any test'],
  [
    'a stray error was added to a failed test',
    { ...oneFailure, report: reportOf(passes('a'), fails('b', 2)) },
    'thrown outside any test',
  ],
  ['Jest failed with every test passing', { ...noFailure, exitCode: 1 }, 'exited with 1'],
  ['Jest crashed after its report', { ...oneFailure, exitCode: 134 }, 'exited with 134'],
])('it is a fault, with nothing to retry, when %s', (_what, evidence, fault) => {
  expect(readAttempt(evidence)).toEqual({ passed: [], failed: [], fault: expect.stringContaining(fault) });
});
