import {
  clusterTest,
  failing,
  passing,
  sleep,
  type Claim,
  type NamespaceOptions,
  type Subject,
  type TestNamespace,
} from '../harness';
import { CANARY, hasRealRouter, HESITATION_SECONDS, STABLE, type Scenario, type Setting } from '../scenarios';
import type { Engine } from './engine';
import { expectScenario } from './expectations';
import { LiveService, type Observed, type Patch } from './live-service';
import { expectRealRequests } from './real-requests';
import { playSpells } from './spells';
import { expectSimulatorToAgree } from './simulator';

/** Installs the stable version, releases the canary, and plays the scenario's part. It judges nothing. */
export async function runScenario(
  ns: TestNamespace,
  engine: Engine,
  scenario: Scenario,
  patch?: Patch,
): Promise<Observed> {
  const { later, person } = scenario;
  await ns.behave({ [STABLE]: scenario.stable ?? {}, [CANARY]: scenario.canary ?? {} });
  await ns.answerWebhooks(scenario.webhooks ?? {});
  const service = await new LiveService(ns, engine, scenario, patch).install();
  await ns.setStoresDown(scenario.storeDown ?? false);

  const release = await service.release({ image: CANARY });
  const spells = playSpells(ns, scenario);
  if (person || later?.at === 'approval') await release.awaitsApproval();
  if (later) {
    if (later.at !== 'approval') await ns.waitForSplit((now) => now.served[CANARY] === later.at);
    await ns.behave({ [CANARY]: later.canary });
  }
  if (person) {
    await sleep(HESITATION_SECONDS);
    expect(Object.keys((await ns.timeline()).at(-1)?.served ?? {})).toEqual([STABLE, CANARY]);
    await (person === 'approves' ? release.approve() : release.abort());
  }
  const observed = await release.observed();
  spells.expectPlayed(observed);
  return observed;
}

export function namespaceFor({ router, scrapeInterval, patienceSeconds }: Setting): NamespaceOptions {
  return { meshed: router === 'istio', traefik: hasRealRouter({ router }), scrapeInterval, patienceSeconds };
}

/** What a scenario covers follows from its data. */
export function claimsOf({ name }: Engine, scenario: Scenario): Claim[] {
  const { router, store = 'prometheus', promises = [], seed, expected } = scenario;
  const isPromoted = expected.outcome === 'promoted';
  const subjects: Subject[] = [`${name} on ${router}`, `${name} with ${store}`, 'it works on the real controller'];
  // Noise must not stop a healthy version, and a lack of data must stop any.
  const turnsOnEvidence = isPromoted ? seed !== undefined : ['no-data', 'store-error'].includes(expected.cause);
  if (turnsOnEvidence) subjects.push('no evidence, no promotion and no blame');
  return (isPromoted ? passing : failing)(...subjects, ...promises);
}

/** Declares a test for each scenario, which also holds the simulator to what the controller did. */
export function scenarioTests(engine: Engine, scenarios: readonly Scenario[]): void {
  for (const scenario of scenarios) {
    const options = { ...namespaceFor(scenario), fullOnly: scenario.fullOnly, covers: claimsOf(engine, scenario) };
    clusterTest(`${engine.name} ${scenario.router}: ${scenario.name}`, options, async (ns) => {
      const observed = await runScenario(ns, engine, scenario);
      expectScenario(observed, scenario, ns);
      if (hasRealRouter(scenario)) await expectRealRequests(ns, observed, scenario);
      if (scenario.notSimulated) return;
      expectSimulatorToAgree(observed, scenario, new LiveService(ns, engine, scenario).synth().service);
    });
  }
}
