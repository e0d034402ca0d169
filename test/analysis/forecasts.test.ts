// The table of cases, through the simulator, by what each back end says that it renders. The cluster suite holds the
// forecasts of Argo Rollouts and Flagger to the real controllers.
import { BlueGreenService, Flagger, Metrics, Router, simulate } from 'cdk-progressive-delivery';
import * as aws from '../aws/support';
import { service as onBeanstalk } from '../aws/beanstalk/stack';
import { flagSet } from '../support/flags';
import { argo, canary, captureWarnings, istio, newChart, prometheus } from '../support/kubernetes';
import { CASES, CHECK, expectEnding } from './cases';

captureWarnings();

const checks = [CHECK];
const steps = [{ weight: 50, pause: '5m' }];
const hosts = ['shop.example.com'];
const onKubernetes = (platform) => canary({ platform, hosts, steps, checks }).service;
const flagger = (router) => new Flagger({ router, metrics: prometheus() });

function ramp() {
  const set = flagSet(
    { search: { ramp: { steps: [{ share: '50%', pause: '5m' }, { share: '100%' }], checks } } },
    { ramps: true },
  );
  const { release } = onKubernetes(set.platform);
  return { release, platform: { forecast: () => set.platform.forecastRamp(set.flags[0], set, set) } };
}

/** Each with the new version's share of the requests while it is judged. */
const BACK_ENDS = [
  ['Argo Rollouts, with the series of pods', 0.5, () => onKubernetes(argo())],
  ["Argo Rollouts, with a router's series", 0.5, () => onKubernetes(argo({ router: Router.nginx() }))],
  ['Argo Rollouts, with Datadog', 0.5, () => onKubernetes(argo({ metrics: Metrics.datadog() }))],
  [
    'Argo Rollouts, with CloudWatch',
    0.5,
    () => onKubernetes(argo({ metrics: Metrics.cloudWatch({ namespace: 'Shop' }) })),
  ],
  [
    'Argo Rollouts, blue-green',
    1,
    () => new BlueGreenService(newChart(), 'web', { platform: argo(), image: 'shop:1', port: 80, hosts, checks }),
  ],
  ['Flagger, with the series of pods', 0.5, () => onKubernetes(flagger(istio()))],
  ["Flagger, with a router's series", 0.5, () => onKubernetes(flagger(Router.nginx()))],
  ['a flag ramp', 0.5, ramp],
  ['ECS', 0.5, () => aws.canary({ steps, checks })],
  ['Beanstalk', 1, () => onBeanstalk({ checks })],
] as const;

describe.each(BACK_ENDS)('%s', (name, share, declare) => {
  let service;

  test.each(CASES)('%s', (_, one) => {
    const { rate, errors, blip } = one;
    const failing = (ratio) => ({ errorRate: `${100 * ratio}%` });
    const { outcome, cause, timeline } = simulate((service ??= declare()), {
      requestsPerSecond: rate / share,
      canary: failing(errors),
      changes: blip && [
        { when: { share: 1 }, after: `${blip.at}s`, lasts: `${blip.lasts}s`, canary: failing(blip.errors) },
      ],
    });
    const decided = timeline.find(({ text }) => text === 'Promote') ?? timeline.at(-1);
    const seconds = decided.seconds - timeline.find((event) => event.share > 0).seconds;
    // Nothing can follow a blue-green release's wait, so a rate of at most half the limit passes without one.
    const waits = one.waits && !(name.endsWith('blue-green') && one.outcome === 'promoted');
    expectEnding({ outcome: outcome === 'rolled-back' ? cause : outcome, seconds }, { ...one, waits });
  });
});
