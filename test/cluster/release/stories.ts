// Releases that take more than one change, or more than one service, to tell.
import { CanaryService, type CanaryServiceProps } from 'cdk-progressive-delivery';
import { clusterTest, outages, type Behaviour, type TestNamespace, type TestOptions } from '../harness';
import {
  BROKEN,
  CANARY,
  ERRORS_AT_FIRST_STEP,
  FEW_ERRORS,
  FIX,
  ONE_STEP,
  PROMOTED,
  serviceProps,
  STABLE,
  userRequest,
  type RouterName,
  type Setting,
} from '../scenarios';
import type { Engine } from './engine';
import { expectVerdict } from './expectations';
import { LiveService } from './live-service';
import { namespaceFor } from './run-scenario';

type Tier = Pick<TestOptions, 'fullOnly'>;

const oneStepOn = (router: RouterName): Setting => ({ router, props: { steps: ONE_STEP, checks: [FEW_ERRORS] } });

export function fixAfterRollbackTest(engine: Engine, router: RouterName, tier: Tier = {}): void {
  const setting = oneStepOn(router);
  const name = `${engine.name} ${router}: a fix straight after a rollback is promoted`;
  clusterTest(name, { ...namespaceFor(setting), ...tier }, async (ns) => {
    await ns.behave({ [CANARY]: BROKEN });
    const service = await new LiveService(ns, engine, setting).install();
    expectVerdict(await (await service.release({ image: CANARY })).observed(), ERRORS_AT_FIRST_STEP);
    expectVerdict(await (await service.release({ image: FIX })).observed(), PROMOTED);

    const timeline = await ns.timeline();
    expect(timeline.at(-1)?.served).toEqual({ [FIX]: 100 });
    expect(outages(timeline)).toEqual([]);
  });
}

export function configOnlyTests(engine: Engine): void {
  const ways: Record<string, (variant: string) => Partial<CanaryServiceProps>> = {
    'a variable': (variant) => ({ env: { APP_VARIANT: variant } }),
    'a config file': (variant) => ({ configFiles: { '/etc/shop/APP_VARIANT': variant } }),
  };
  const setting = oneStepOn('istio');
  for (const [way, configure] of Object.entries(ways)) {
    const name = `${engine.name} istio: a change of ${way} alone is rolled back, or promoted`;
    clusterTest(name, { ...namespaceFor(setting), fullOnly: way === 'a variable' }, async (ns) => {
      await ns.behave({ [`${STABLE}+bad`]: BROKEN });
      const service = await new LiveService(ns, engine, setting).install(configure('old'));
      expectVerdict(await (await service.release(configure('bad'))).observed(), ERRORS_AT_FIRST_STEP);

      // Pods that start after the rollback must get the old config too.
      await ns.deleteAll('pods');
      await ns.waitForSplit((now) => now.served[`${STABLE}+old`] === 100 && now.readyPods[`${STABLE}+old`] === 4);

      const { timeline, ...verdict } = await (await service.release(configure('good'))).observed();
      expect(verdict).toMatchObject(PROMOTED);
      expect(timeline.at(-1)?.served).toEqual({ [`${STABLE}+good`]: 100 });
    });
  }
}

/** Busy neighbours can do harm in two ways: a broken one can block a good release, a healthy one can hide a bad one. */
export function neighbourTests(engine: Engine, router: RouterName, tier: Tier = {}): void {
  const setting = { ...oneStepOn(router), requestsPerSecond: 200 };
  const cases = [
    ['broken neighbours do not block a healthy version', { errorShare: 1 }, {}, PROMOTED],
    ['healthy neighbours do not hide a broken version', {}, BROKEN, ERRORS_AT_FIRST_STEP],
  ] as const;

  async function startSimilarName(ns: TestNamespace, behaviour: Behaviour): Promise<void> {
    const [name, image, host] = ['shop-api', 'registry.example.com/api:1', `api.${ns.host}`];
    const platform = engine.platform(setting, ns);
    const props = { ...serviceProps(setting, { ...ns, host }), platform, image };
    await ns.behave({ [image]: behaviour });
    await ns.apply(ns.synth((chart) => new CanaryService(chart, name, props)));
    await engine.installed(ns, name);
    await ns.traffic({ ...userRequest(setting, ns), host: router === 'none' ? name : host }, 5000, name);
  }

  /** It stays in the middle of a release of the very same image, so even its pods' names begin alike. */
  async function startSameName(ns: TestNamespace, behaviour: Behaviour): Promise<void> {
    const props = { steps: [{ weight: 50, pause: 'approval' }], checks: 'none' } as const;
    await ns.behave({ [STABLE]: behaviour, [CANARY]: behaviour });
    const twin = await new LiveService(ns, engine, { router, props, requestsPerSecond: 5000 }).install();
    await twin.release({ image: CANARY });
    await ns.waitForSplit((now) => now.served[CANARY] === 50);
  }

  for (const [name, neighbours, canary, expected] of cases) {
    clusterTest(
      `${engine.name} ${router}: ${name}`,
      { ...namespaceFor(setting), ...tier },
      async (ns, addNamespace) => {
        await ns.behave({ [CANARY]: canary });
        const [service] = await Promise.all([
          new LiveService(ns, engine, setting).install(),
          startSimilarName(ns, neighbours),
          startSameName(await addNamespace(namespaceFor(setting)), neighbours),
        ]);
        expectVerdict(await (await service.release({ image: CANARY })).observed(), expected);
      },
    );
  }
}
