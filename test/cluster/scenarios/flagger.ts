import { checkScenarios } from './checks';
import { courseScenarios } from './course';
import { routerScenarios } from './routers';
import type { Props, Scenario } from './scenario';

/** Shared scenarios that ask for what Flagger refuses at synthesis. */
const REFUSED_BY_FLAGGER = /step's own check|wait for a person|dry run|^job:/;
/** Flagger measures once a step, and synthesis warns of it. */
const TOO_SLOW = /without waiting out a long pause/;

function adapted(scenario: Scenario): Scenario {
  // Flagger has no canary without a router. Gateway API also reads the app's own metrics.
  if (scenario.router === 'none') return adapted({ ...scenario, router: 'gatewayApi' });
  if (scenario.webhooks) {
    // Flagger reports the body of a refusal, and not its status.
    const answers = Object.entries(scenario.webhooks).map(([path, answer]) => [
      path,
      { ...answer, body: `${answer.status}` },
    ]);
    return { ...scenario, webhooks: Object.fromEntries(answers) };
  }
  if (scenario.store !== 'datadog') return scenario;
  // A step has to hold the window and the time that Datadog takes to receive it.
  const props = scenario.props as Props;
  return { ...scenario, props: { ...props, steps: props.steps.map((step) => ({ ...step, pause: '20s' })) } };
}

/** The shared scenarios that Flagger can run. Its CloudWatch client cannot be pointed at a fake. */
export const flaggerScenarios: Scenario[] = [
  ...courseScenarios,
  ...(['istio', 'nginx', 'gatewayApi'] as const).flatMap(routerScenarios),
  ...checkScenarios,
]
  .filter(({ name, store }) => !REFUSED_BY_FLAGGER.test(name) && !TOO_SLOW.test(name) && store !== 'cloudWatch')
  .map(adapted);
