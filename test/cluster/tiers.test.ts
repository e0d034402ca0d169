// The core is what CI runs. These tests need no cluster: they read what each test says that it covers.
import { Metrics, Router } from 'cdk-progressive-delivery';
import { clusterTest, ENGINES, PROMISES, type ClusterTest } from './harness';
import { loadTests, select, type Selection } from './harness/selection';

const all = loadTests();
const pick = (selection: Partial<Selection>) => select(all, { files: [], patterns: [], ...selection });
const core = pick({});
const claimsOf = (tests: readonly ClusterTest[]) => tests.flatMap(({ options }) => options.covers ?? []);

describe('the core', () => {
  test.each([
    ...ENGINES.map((engine) => `^${engine} on `),
    ...['none', ...Object.keys(Router)].map((router) => ` on ${router}$`),
    ...Object.keys(Metrics).map((store) => ` with ${store}$`),
    ...PROMISES.map((promise) => `^${promise}$`),
  ])('covers /%s/, both passing and failing', (pattern) => {
    const claims = claimsOf(core).filter(({ subject }) => new RegExp(pattern).test(subject));
    expect(new Set(claims.map(({ side }) => side))).toEqual(new Set(['passing', 'failing']));
  });

  test('lacks no pairing of an engine with a router or a store that the full tier has', () => {
    const covered = (tests: readonly ClusterTest[]) =>
      new Set(claimsOf(tests).map(({ subject, side }) => `${subject}, ${side}`));
    const inCore = covered(core);
    expect([...covered(all)].filter((claim) => !inCore.has(claim))).toEqual([]);
  });
});

describe('selection', () => {
  const slow = 'argo nginx: a slow version is rolled back';
  const names = (selection: Partial<Selection>) => pick(selection).map(({ name }) => name);

  test('a test is in the core unless it says otherwise', () => {
    const tests = [{}, { fullOnly: false }, { fullOnly: true }].map((options) => ({ ...all[0]!, options }));
    expect(select(tests, { files: [], patterns: [] })).toEqual(tests.slice(0, 2));
  });

  test('--full, a file and a pattern each reach beyond the core', () => {
    expect(names({})).not.toContain(slow);
    expect(pick({ full: true })).toEqual(all);
    expect(names({ files: ['argo-scenarios.ts'] })).toContain(slow);
    expect(names({ patterns: ['^ARGO nginx:', 'a slow version'] })).toEqual([slow]);
  });

  test('a retry takes a name whole, and never as a pattern', () => {
    const withBrackets = 'argo none: by evidence, with {"window":"10s"}, a misnamed status label is no data';
    expect(names({ only: withBrackets })).toEqual([withBrackets]);
    expect(names({ only: slow.slice(0, -5) })).toEqual([]);
  });

  test('two tests cannot have one name', () => {
    expect(() => clusterTest(slow, {}, async () => {})).toThrow(`Two tests are called "${slow}".`);
  });
});
