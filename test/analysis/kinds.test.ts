import { readdirSync, readFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { Check } from 'cdk-progressive-delivery';
import { errorValue } from '../../lib/analysis/evaluator/measure';
import { METRIC_KINDS } from '../../lib/analysis/model';
import { formula } from '../../lib/kubernetes/metrics/formula';
import { canary } from '../support/kubernetes';

/** Evaluates a check's formula over plain numbers, and says whether the check passes. */
function passes(declared, [errors, requests], [stableErrors, stableRequests]) {
  const [check] = canary({ checks: [declared] }).service.release.checks as any;
  const subject: any = { canary: { errors, requests }, stable: { errors: stableErrors, requests: stableRequests } };
  const terms: any = {
    errors: (version) => version.errors,
    requests: (version) => version.requests,
    atLeast: (expression, floor) => `Math.max(${expression}, ${floor})`,
    sqrt: (expression) => `Math.sqrt(${expression})`,
  };
  const value = new Function(`return ${formula(check, subject, terms)}`)();
  expect(Number.isFinite(value)).toBe(true);
  return value <= check.max;
}

test.each([
  [[0, 1000], [0, 9000], true],
  [[1, 1000], [0, 9000], true],
  [[11, 1000], [0, 9000], false],
  [[190, 1000], [900, 9000], true],
  [[210, 1000], [900, 9000], false],
])('errors of %j against %j are within 2x: %p', (canaryCounts: any, stableCounts: any, expected) => {
  expect(passes(Check.errorsVsStable({ max: '2x' }), canaryCounts, stableCounts)).toBe(expected);
});

test('a budget of 0.1% burns 14.4 times too fast at 1.44% errors', () => {
  const check = Check.errorBudget({ objective: '99.9%', maxBurnRate: '14.4x' });
  expect([143, 145].map((errors) => passes(check, [errors, 10_000], [0, 1]))).toEqual([true, false]);
});

describe('the significance test', () => {
  /** The exact chance of at least `errors` of all `total` errors falling on a version with this share of requests. */
  function exactP(errors, total, share) {
    let [term, tail] = [(1 - share) ** total, 0];
    for (let k = 0; k <= total; k++) {
      if (k >= errors) tail += term;
      term *= ((total - k) / (k + 1)) * (share / (1 - share));
    }
    return tail;
  }

  test.each([0, 1, 10, 200])('fails where the exact test does, with %i errors on stable', (stableErrors) => {
    const check = Check.errorSignificance({ confidence: '99%' });
    const counts = Array.from({ length: 30 }, (_, errors) => errors);
    const ours = counts.find((errors) => !passes(check, [errors, 500], [stableErrors, 9500]))!;
    const exact = counts.find((errors) => exactP(errors, errors + stableErrors, 0.05) < 0.01)!;
    expect([0, 1]).toContain(ours - exact);
  });
});

const ERROR_KINDS = Object.keys(METRIC_KINDS).filter((kind) => METRIC_KINDS[kind].reads === 'errors');

// The stable version's rate lies between the two floors.
test.each(ERROR_KINDS.flatMap((kind) => [0.005, 0.05].map((floor) => [kind, floor])))(
  'the evaluator works out %s as the queries do, with a floor of %d',
  (kind, floor) => {
    const check: any = { kind, floor, objective: 0.99 };
    const subject: any = { canary: { requests: 400, bad: 31 }, stable: { requests: 3000, bad: 47 } };
    const query = formula(check, subject, {
      requests: (version) => version.requests,
      errors: (version) => version.bad,
      atLeast: (expression, least) => `Math.max(${expression}, ${least})`,
      sqrt: (expression) => `Math.sqrt(${expression})`,
    } as any);
    expect(errorValue(check, subject.canary, subject.stable)).toBeCloseTo(new Function(`return ${query}`)(), 9);
  },
);

test('no file but its own, the catalogue and the registry knows a kind by name', () => {
  const lib = join(__dirname, '../../lib');
  const files = readdirSync(lib, { recursive: true, encoding: 'utf8' }).filter((file) => file.endsWith('.ts'));
  const knowing = files.filter((file) => /errorSignificance|errorBudget/.test(readFileSync(join(lib, file), 'utf8')));
  expect(knowing.map((file) => basename(file)).sort()).toEqual([
    'check.ts',
    'error-budget.ts',
    'error-significance.ts',
    'model.ts',
  ]);
});
