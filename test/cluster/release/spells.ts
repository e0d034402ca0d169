import { sleep, type TestNamespace } from '../harness';
import { CANARY, STABLE, type Scenario, type Spell } from '../scenarios';
import type { ControllerVerdict } from './engine';

/** Plays a scenario's outages while its release runs. */
export function playSpells(ns: TestNamespace, { stable, canary, storeOutage, sharedOutage }: Scenario) {
  const progress: Record<string, string> = {};

  function play(name: string, { at, afterSeconds = 0, seconds }: Spell, set: (on: boolean) => Promise<void>): void {
    const run = async () => {
      progress[name] = 'not begun';
      await ns.waitForSplit((now) => now.served[CANARY] === at);
      await sleep(afterSeconds);
      await set(true);
      progress[name] = 'under way';
      await sleep(seconds);
      await set(false);
      progress[name] = 'over';
    };
    run().catch((error) => (progress[name] = error.message));
  }

  if (storeOutage) play('storeOutage', storeOutage, (on) => ns.setStoresDown(on, storeOutage.status));
  if (sharedOutage) {
    play('sharedOutage', sharedOutage, (on) => {
      const change = on ? { errorShare: sharedOutage.errorShare } : {};
      return ns.behave({ [STABLE]: { ...stable, ...change }, [CANARY]: { ...canary, ...change } });
    });
  }

  return {
    /** A release that ended before an outage began has not shown how it copes with one. */
    expectPlayed({ outcome }: ControllerVerdict): void {
      const unplayed = Object.entries(progress).filter(([, state]) => !['under way', 'over'].includes(state));
      expect({ outcome, unplayed }).toEqual({ outcome, unplayed: [] });
    },
  };
}
