/** More failures than this are not bad luck, and each retry takes minutes. */
export const MOST_RETRIES = 5;

/**
 * Runs each failed test of an attempt once more, one after another, until one fails again.
 *
 * @param {import('./attempt.mjs').Attempt} first
 * @param {(name: string) => Promise<import('./attempt.mjs').Attempt>} runAlone
 * @returns {Promise<{ flaky: string[], failure?: string }>} The run has passed only if there is no `failure`.
 */
export async function retryFailures(first, runAlone) {
  const flaky = [];
  const fail = (failure) => ({ flaky, failure });
  if (first.fault) return fail('Nothing is retried after a fault outside the tests.');
  if (first.failed.length > MOST_RETRIES) {
    return fail(`${first.failed.length} tests failed. With more than ${MOST_RETRIES}, nothing is retried.`);
  }
  for (const name of first.failed) {
    const { passed, failed, fault } = await runAlone(name);
    if (fault) return fail(`The retry of "${name}" showed nothing. ${fault}`);
    const ran = [...passed, ...failed];
    if (ran.length !== 1 || ran[0] !== name) return fail(`The retry of "${name}" ran ${JSON.stringify(ran)}.`);
    if (failed.length > 0) return fail(`"${name}" failed again, alone.`);
    flaky.push(name);
  }
  return { flaky };
}
