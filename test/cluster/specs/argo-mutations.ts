// A suite that cannot fail proves nothing. With one safeguard patched out of the output, a scenario must go wrong.
import { clusterTest, type KubeObject } from '../harness';
import { expectScenario, expectVerdict, namespaceFor, runScenario, type Patch } from '../release';
import { argo } from '../release/argo';
import { courseScenarios, PROMOTED, routerScenarios, type Expected } from '../scenarios';

const scenarios = [...courseScenarios, ...routerScenarios('istio')];

function editMetrics(edit: (metric: KubeObject) => void): Patch {
  return (objects) => {
    const before = JSON.stringify(objects);
    const templates = objects.filter(({ kind }) => kind === 'AnalysisTemplate');
    const metrics = templates.flatMap(({ spec }): KubeObject[] => spec.metrics);
    metrics.filter(({ provider, successCondition }) => provider.prometheus && successCondition).forEach(edit);
    expect(JSON.stringify(objects)).not.toBe(before);
    return objects;
  };
}

function editQueries(pattern: RegExp, replacement: string): Patch {
  return editMetrics(({ provider: { prometheus } }) => {
    prometheus.query = prometheus.query.replace(pattern, replacement);
  });
}

const mutations: [safeguard: string, scenario: string, wrongVerdict: Expected, patch: Patch][] = [
  [
    'the canary scope',
    'a broken version at 5% is not hidden by the healthy rest',
    PROMOTED,
    editQueries(/\{\{args\.canary-hash\}\}/g, '[a-z0-9]+'),
  ],
  [
    'the no-data guard',
    'without traffic nothing is promoted',
    PROMOTED,
    editMetrics((metric) => {
      metric.successCondition = `len(result) == 0 || ${metric.successCondition}`;
    }),
  ],
  [
    'the failure limit',
    'a failing version is rolled back',
    PROMOTED,
    editMetrics((metric) => {
      metric.failureLimit = metric.count ?? 1000;
    }),
  ],
  ['the minimum of requests', 'on too few requests nothing is promoted', PROMOTED, editQueries(/>= 20\b/g, '>= 0')],
  [
    'the zero for no errors',
    'a healthy version is promoted',
    { outcome: 'rolled-back', step: 0, cause: 'no-data', check: 'error-rate' },
    editQueries(/ or vector\(0\)/g, ''),
  ],
];

const IN_THE_CORE = 2;

for (const [index, [safeguard, name, wrongVerdict, patch]] of mutations.entries()) {
  const scenario = scenarios.find((candidate) => candidate.name === name);
  if (!scenario) throw new Error(`There is no scenario "${name}".`);

  clusterTest(
    `argo mutation: without ${safeguard}, "${name}" goes wrong`,
    { ...namespaceFor(scenario), fullOnly: index >= IN_THE_CORE },
    async (ns) => {
      const observed = await runScenario(ns, argo, scenario, patch);
      expectVerdict(observed, wrongVerdict);
      expect(() => expectScenario(observed, scenario, ns)).toThrow('outcome');
    },
  );
}
