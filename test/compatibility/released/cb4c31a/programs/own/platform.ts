// A platform with every member of the interface, given every construct.
import { ApiObject, App, Chart } from 'cdk8s';
import {
  AnalysisTemplateSet,
  BlueGreenService,
  CanaryService,
  Check,
  DeclarationError,
  FeatureFlags,
  type Forecast,
  type MirroringPlatform,
  plan,
  type Release,
  type ReleaseStep,
  RollingService,
  ShadowMirror,
  simulate,
} from 'cdk-progressive-delivery';
import type { Construct } from 'constructs';

const reviews = new Set<string>();

const object = (scope: Construct, kind: string, name: string, spec: object) =>
  new ApiObject(scope, 'Resource', { apiVersion: 'example.com/v1', kind, metadata: { name }, spec });

// These two switches are exhaustive: a new strategy or kind of step would not compile.
function stepOf(step: ReleaseStep): string {
  switch (step.kind) {
    case 'weight':
      return `${step.weight}% for ${step.pause}`;
    case 'audience':
      return `${step.audience.key}=${step.audience.value} for ${step.pause}`;
    case 'mirror':
      return `copy ${step.mirror.percent}% for ${step.pause}`;
  }
}

function strategyOf(release: Release): object {
  switch (release.strategy) {
    case 'canary':
      return { steps: release.steps.map(stepOf), checks: release.checks.map(({ name }) => name) };
    case 'blue-green':
      return { promotion: release.promotion, checks: [...release.before, ...release.after].map(({ name }) => name) };
    case 'rolling':
      return { maxSurge: release.maxSurge, maxUnavailable: release.maxUnavailable };
  }
}

function forecast(release: Release): Forecast {
  const declared = release.strategy === 'blue-green' ? release.after : release.checks;
  const checks = declared.map((check) => ({ ...check, window: 60 }));
  return {
    basis: 'Modelled from the manual of our deployer.',
    phases: [
      { stage: 'Start', share: 0, waitsFor: 'pods', deadline: 300 },
      {
        stage: 'Half',
        share: 50,
        measurements: [{ checks, delay: 60, interval: 60, count: 10, toleratedFailures: 0 }],
      },
      { stage: 'Promote', share: 100 },
    ],
    requirements: [{ name: 'our deployer', minVersion: '2', purpose: 'runs the release' }],
    commands: { abort: `deployer abort ${release.name}` },
  };
}

const platform: MirroringPlatform<ApiObject> = {
  name: 'Deployer',
  capabilities: {
    features: [
      'canary',
      'blue-green',
      'rolling',
      'hosts',
      'header-audience',
      'mirror-step',
      'mirror-filter',
      'shadow-mirror',
      'flags',
      'check:errorRate',
    ],
    instead: { grpc: 'use HTTP' },
  },
  review({ name, workload }, { findings }) {
    if (name === 'batch') findings.warn('cold-start', 'It scales to zero.');
    if (workload.replicas === undefined) return;
    findings.refuse({ id: 'unsupported', prop: 'replicas', why: 'it scales by itself', fix: 'remove it' });
  },
  render(release, scope) {
    const { name, workload, traffic, operations } = release;
    return object(scope, 'Release', name, {
      image: workload.container?.image,
      env: workload.container?.env,
      size: [workload.container?.millicores, workload.container?.mebibytes],
      port: workload.port,
      health: workload.healthCheck?.path,
      hosts: traffic.hosts,
      flags: operations.flags?.name,
      ...strategyOf(release),
    });
  },
  forecast,
  reviewSet: (set, { scope }) => void reviews.add(`set ${set.name} at ${scope.node.path}`),
  renderSet: (set, scope) => object(scope, 'Checks', set.name, { kinds: set.checks.map(({ kind }) => kind) }),
  reviewFlags: (set) => void reviews.add(`flags ${set.name}`),
  renderFlags: (set, scope) =>
    object(scope, 'Flags', set.name, {
      flags: set.flags.map(({ key, salt, bucketBy, shares, variants }) => ({ key, salt, bucketBy, shares, variants })),
    }),
  reviewShadow: (shadow) => void reviews.add(`shadow ${shadow.name}`),
  renderShadow: ({ name, source, target, mirror }, scope) =>
    object(scope, 'Shadow', name, { from: source.release.name, to: target.release.name, percent: mirror.percent }),
  report: ({ id }, scope) => void (id === 'cold-start' && reviews.add(`${id} at ${scope.node.path}`)),
};

export const app = new App();
const chart = new Chart(app, 'shop');
const web = { platform, image: 'nginx:1.29', port: 80, healthCheck: '/', env: { MODE: 'live' } };
const golden = new AnalysisTemplateSet(chart, 'golden', { platform, checks: [Check.errorRate({ max: '1%' })] });
const flags = new FeatureFlags(chart, 'flags', { platform, flags: { search: { kind: 'ops', share: '30%' } } });

const canary = new CanaryService(chart, 'web', {
  ...web,
  flags,
  hosts: ['shop.example.com'],
  steps: [
    { mirror: true, pause: '5m' },
    { audience: { header: 'x-staff' }, pause: 'approval' },
    { weight: 50, pause: '10m' },
  ],
  checks: [golden],
});
new BlueGreenService(chart, 'api', { ...web, promotion: 'approval', checks: [golden] });
const batch = new RollingService(chart, 'batch', web);
new ShadowMirror(chart, 'shadow', { source: batch, target: { image: 'nginx:1.30' }, sample: '20%', compare: false });
app.synth();

function refusals(props: object): string[] {
  try {
    new RollingService(new Chart(new App(), 'other'), 'web', { ...web, ...props });
    return [];
  } catch (error) {
    if (!(error instanceof DeclarationError)) throw error;
    return error.problems.map(({ id, prop }) => `${id} ${prop}`);
  }
}

const outcome = (errorRate: string) => simulate(canary, { requestsPerSecond: 100, canary: { errorRate } }).outcome;

export const results = {
  reviews: [...reviews].sort(),
  resources: canary.resources.kind,
  refusals: [...refusals({ replicas: 3 }), ...refusals({ protocol: 'grpc' })],
  stages: plan(canary).stages.map(({ name, share }) => `${name} ${share}`),
  outcomes: [outcome('0%'), outcome('10%')],
};
