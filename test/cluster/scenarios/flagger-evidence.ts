import { Check } from 'cdk-progressive-delivery';
import { PROMOTED } from './common';
import { BY_EVIDENCE, COLD_START_AND_OUTAGE, DEAD, USUAL } from './evidence';
import type { Expected, Props, Scenario } from './scenario';

// A release takes four ticks beside its steps, so these are short, and the evidence sets the pace.
const steps = (pause: string, ...weights: number[]) => weights.map((weight) => ({ weight, pause }));
const successRate = (options = {}) => Check.successRate({ min: '99%', ...options });
const oneStep = (...checks: Check[]): Props => ({ steps: steps('10s', 50), checks });

export const ON_RANDOM_TRAFFIC = {
  router: 'istio',
  props: { ...BY_EVIDENCE, steps: steps('20s', 25, 50) },
  seed: 1,
  stable: USUAL,
  requestsPerSecond: 20,
  patienceSeconds: 480,
  notSimulated: 'its times depend on chance',
} as const;

export function stopped(hook: string, check = 'success-rate'): Expected {
  return { outcome: 'rolled-back', step: 0, cause: 'breach', check, message: `${hook} passed` };
}
const lacksData = { outcome: 'rolled-back', step: 0, cause: 'no-data', check: 'success-rate' } as const;

const byChance: (Partial<Scenario> & Pick<Scenario, 'name' | 'expected'>)[] = [
  { name: 'a healthy version on little traffic is promoted', requestsPerSecond: 8, canary: USUAL, expected: PROMOTED },
  COLD_START_AND_OUTAGE,
  {
    name: 'a store that is down for over a minute holds the release',
    fullOnly: true,
    canary: USUAL,
    storeOutage: { at: 25, seconds: 80 },
    expected: PROMOTED,
  },
  {
    name: 'a store that is down for longer than the patience ends it',
    fullOnly: true,
    props: oneStep(successRate({ patience: '30s' })),
    storeOutage: { at: 50, seconds: 240 },
    expected: { ...lacksData, cause: 'store-error' },
  },
  {
    name: 'beside a smoke test, a healthy version is promoted',
    fullOnly: true,
    props: oneStep(successRate(), Check.http({ path: '/smoke' })),
    canary: { ...USUAL, paths: { '/smoke': { status: 200 } } },
    expected: PROMOTED,
  },
  {
    name: 'a version is promoted once a person approves too',
    fullOnly: true,
    props: { steps: [...steps('10s', 25), { weight: 50, pause: 'approval' }], checks: [successRate()] },
    requestsPerSecond: 100,
    canary: USUAL,
    person: 'approves',
    expected: PROMOTED,
  },
  { name: 'a dead version is stopped', canary: DEAD, expected: stopped('success-rate far under 99%') },
  {
    name: '5% errors never get more traffic',
    requestsPerSecond: 200,
    canary: { errorShare: 0.05 },
    expected: stopped('success-rate under 99% within 5m'),
  },
  {
    name: 'a slow version is stopped',
    fullOnly: true,
    requestsPerSecond: 100,
    canary: { p99Ms: 1200 },
    expected: stopped('latency-p99 over 500ms within 5m', 'latency-p99'),
  },
  ...(['istio', 'nginx'] as const).map((router) => ({
    name: 'requests that hang are failures',
    fullOnly: true,
    router,
    props: { steps: steps('20s', 25, 50), checks: [successRate()] },
    canary: { ...DEAD, fault: 'hang' as const },
    expected: stopped('success-rate far under 99%'),
  })),
  {
    name: "on the app's metrics, a version that hangs gets no more traffic",
    fullOnly: true,
    router: 'gatewayApi',
    props: { steps: steps('10s', 25, 50), checks: [successRate({ patience: '30s' })] },
    canary: { ...DEAD, fault: 'hang' },
    expected: lacksData,
  },
  {
    name: 'pods that restart are not healthy, though their own metrics are clean',
    fullOnly: true,
    router: 'gatewayApi',
    // A limit too fine to prove keeps the release waiting.
    props: oneStep(successRate({ min: '99.99%' })),
    canary: { restarts: { everySeconds: 40 } },
    expected: stopped('a pod restarted'),
  },
];

// The two routers tell the age of a release in different ways.
const whenPatienceEnds = (['istio', 'nginx'] as const).flatMap((router): Scenario[] => [
  {
    name: 'a limit too fine to prove passes on its plain rate',
    fullOnly: true,
    router,
    props: oneStep(successRate({ min: '99.99%', patience: '1m' })),
    requestsPerSecond: 6,
    notSimulated: 'a slice ends by the wall clock',
    expected: PROMOTED,
  },
  {
    name: 'errors too few to prove fail on their plain rate',
    fullOnly: true,
    router,
    props: oneStep(successRate({ patience: '90s' })),
    requestsPerSecond: 4,
    canary: { errorShare: 0.025 },
    notSimulated: 'a slice ends by the wall clock',
    expected: stopped('success-rate under 99% overall, or too few requests'),
  },
]);

/** Checks as they are by default, judging by evidence. */
export const flaggerEvidenceScenarios: Scenario[] = [
  ...byChance.map((scenario) => ({ ...ON_RANDOM_TRAFFIC, ...scenario })),
  ...whenPatienceEnds,
  {
    name: 'without traffic the first step never ends',
    router: 'istio',
    props: { steps: steps('10s', 25, 50), checks: [successRate({ patience: '30s' })] },
    requestsPerSecond: 0,
    expected: lacksData,
  } as const,
].map((scenario) => ({ ...scenario, name: `by evidence, ${scenario.name}` }));
