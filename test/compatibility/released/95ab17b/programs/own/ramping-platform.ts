// A platform that runs flag ramps and workers, and whose forecast asks for evidence.
import { ApiObject, App, Chart } from 'cdk8s';
import {
  CanaryService,
  Check,
  FeatureFlags,
  type Forecast,
  type MeasurementSeries,
  plan,
  type Platform,
  type RampedFlag,
  type ReleaseCheck,
  RollingService,
  simulate,
} from 'cdk-progressive-delivery';
import type { Construct } from 'constructs';

const object = (scope: Construct, kind: string, name: string, spec: object) =>
  new ApiObject(scope, 'Resource', { apiVersion: 'example.com/v1', kind, metadata: { name }, spec });

const proof = (checks: readonly ReleaseCheck[]): MeasurementSeries => ({
  checks: checks.map((check) => ({ ...check, window: 300 })),
  questions: [{ kind: 'excess', span: 300, slice: 60, needs: 100, max: -4 }],
  ignoresStable: true,
  delay: 60,
  interval: 60,
  toleratedFailures: 0,
  passes: 1,
  patience: { looks: 10, then: 'rollback' },
});

const forecastOf = (shares: readonly number[], checks: readonly ReleaseCheck[]): Forecast => ({
  basis: 'Modelled from the manual of our deployer.',
  phases: shares.map((share) => ({ stage: `To ${share}`, share, seconds: 300, measurements: [proof(checks)] })),
  requirements: [],
  commands: {},
  slowWaysBack: ['While old pods start again.'],
  patches: ['Our proxy adds retries.'],
});

const sharesOf = ({ ramp }: RampedFlag) => ramp.steps.map(({ share }) => share * 100);

const platform: Platform<ApiObject, ApiObject> = {
  name: 'Deployer',
  capabilities: {
    features: ['canary', 'rolling', 'flags', 'flag-ramps', 'no-port', 'more-ports', 'service-port', 'check:errorRate'],
  },
  review: () => undefined,
  render: ({ name, workload: { port, servicePort, ports } }, scope) =>
    object(scope, 'Release', name, { port, servicePort, ports }),
  forecast: (release) => forecastOf([50], release.strategy === 'canary' ? release.checks : []),
  renderFlags: ({ name, flags }, scope) =>
    object(scope, 'Flags', name, {
      ramps: flags.map(({ key, ramp }) => ({
        key,
        attempt: ramp?.attempt,
        variant: ramp?.variant,
        steps: ramp?.steps.map(({ share, pause }) => ({ share, pause })),
      })),
    }),
  forecastRamp: (flag) => forecastOf(sharesOf(flag), flag.ramp.checks),
};

export const app = new App();
const chart = new Chart(app, 'shop');
const checks = [Check.errorRate({ max: '1%' })];
const flags = new FeatureFlags(chart, 'flags', {
  platform,
  flags: { search: { ramp: { steps: [{ share: '50%', pause: '5m' }, { share: '100%' }], checks } } },
});
const web = new CanaryService(chart, 'web', {
  platform,
  image: 'nginx:1.29',
  port: 8080,
  servicePort: 80,
  ports: { admin: { port: 9000, servicePort: 90 } },
  flags,
  steps: [{ weight: 50, pause: '5m' }],
  checks,
});
new RollingService(chart, 'mailer', { platform, image: 'mailer:1', port: 'none' });
app.synth();

const { ramps, patches, worstCase } = plan(web);
const outcome = (errorRate: string) => simulate(web, { requestsPerSecond: 100, canary: { errorRate } }).outcome;

export const results = {
  ramps: ramps?.map(({ flag, stages }) => [flag, ...stages.map(({ share }) => share)]),
  patches,
  withUnreadyPods: worstCase.withUnreadyPods,
  outcomes: [outcome('0%'), outcome('10%')],
};
