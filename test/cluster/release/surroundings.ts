// A quick release of `shop` on either controller, for the tests of what surrounds a release.
import type { Chart } from 'cdk8s';
import { CanaryService, type CanaryServiceProps, Check, type Platform } from 'cdk-progressive-delivery';
import type { TestNamespace } from '../harness';
import { argo } from './argo';
import type { Run } from './engine';
import { flagger } from './flagger';

export const CONTROLLERS = [argo, flagger];

type Controller = (typeof CONTROLLERS)[number];
type Props = Partial<CanaryServiceProps>;

/** Gives the props that differ from the usual. It may add to the chart. */
type Declare = (chart: Chart, platform: Platform) => Props;

export function quickService(ns: TestNamespace, engine: Controller, declare: Declare = () => ({})) {
  const synth = (props: Props = {}) => {
    let service!: CanaryService;
    const objects = ns.synth((chart) => {
      const platform = engine.platform({ router: 'istio' }, ns);
      service = new CanaryService(chart, 'shop', {
        platform,
        image: 'shop:1',
        port: 8080,
        hosts: [ns.host],
        shutdown: { drain: '0s' },
        steps: [{ weight: 50, pause: '10s' }],
        checks: [Check.webhook({ url: `${ns.webhookAddress}/gate` })],
        ...declare(chart, platform),
        ...props,
      });
    });
    return { objects, release: service.release };
  };

  return {
    synth,
    async install(props?: Props): Promise<void> {
      await ns.apply(synth(props).objects);
      await engine.installed(ns, 'shop');
    },
    async release(props: Props): Promise<Run> {
      const { objects, release } = synth(props);
      const run = await engine.follow(ns, release);
      await ns.apply(objects);
      return run;
    },
    /** Makes the usual check fail from now on. */
    closeGate: () => ns.answerWebhooks({ '/gate': { status: 500 } }),
  };
}

const ECHO_MS = 2000;

/**
 * Argo Rollouts notes on the Rollout what it has sent. When an older copy of the Rollout reaches its cache after that
 * note, it sends the message again at once. So any identical repeat within `ECHO_MS` is left out.
 */
export async function notificationsFrom(engine: Controller, ns: TestNamespace) {
  const calls = await ns.webhookCalls();
  if (engine !== argo) return calls;
  return calls.filter(({ path, body, unixMs }, index) => {
    const last = calls.slice(0, index).findLast((call) => call.path === path);
    return !(last?.body === body && unixMs - last.unixMs < ECHO_MS);
  });
}
