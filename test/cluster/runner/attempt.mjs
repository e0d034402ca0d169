// Decides what one run of Jest has shown. Whatever is missing or does not add up is a fault, and is never retried.

/**
 * @typedef {object} Attempt
 * @property {string[]} passed
 * @property {string[]} failed The tests that failed by their own error.
 * @property {string} [fault] Why the attempt as a whole cannot be trusted.
 */

/** @returns {Attempt} */
export const faulty = (fault) => ({ passed: [], failed: [], fault });

/**
 * @param {object} evidence
 * @param {number} evidence.exitCode Jest's.
 * @param {object} [evidence.report] What `jest --json` wrote.
 * @param {{ selected: string[], threw: string[] }} [evidence.record] What the suite wrote after its last test.
 * @returns {Attempt}
 */
export function readAttempt({ exitCode, report, record }) {
  if (!report) return faulty('Jest ended before it had reported.');
  if (report.numRuntimeErrorTestSuites > 0) return faulty('The suite failed outside any test.');
  if (!record) return faulty('The suite ended before its last test had.');
  if (record.selected.length === 0) return faulty('No test was selected.');

  const results = report.testResults.flatMap(({ assertionResults }) => assertionResults);
  const named = (wanted) => results.filter(({ status }) => status === wanted).map(({ fullName }) => fullName);
  const [passed, failed] = [named('passed'), named('failed')];
  if (!haveSameNames([...passed, ...failed], record.selected)) {
    return faulty('The tests that ended are not those that were selected.');
  }
  const errors = results.flatMap(({ fullName, failureMessages }) => failureMessages.map(() => fullName));
  if (!haveSameNames(errors, record.threw)) return faulty('An error was thrown outside any test.');
  if (exitCode !== (failed.length > 0 ? 1 : 0)) return faulty(`Jest exited with ${exitCode}, which no test explains.`);
  return { passed, failed };
}

function haveSameNames(some, others) {
  return JSON.stringify(some.toSorted()) === JSON.stringify(others.toSorted());
}
