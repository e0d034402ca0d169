import { ArgoRollouts, BlueGreenService, Check } from 'cdk-progressive-delivery';
import { clusterTest, eventually, sleep, type TestNamespace } from '../harness';
import { argo } from '../release/argo';
import { CONTROLLERS, notificationsFrom, quickService } from '../release/surroundings';

const slack = { secret: 'argo-rollouts-notification-secret', key: 'address' };

/** The controllers choose different words. */
const WORDS = {
  started: /has started|New revision detected/,
  waiting: /waiting for approval/,
  promoted: /was promoted|promotion finished/,
  'rolled-back': /was rolled back|threshold reached/,
};

for (const engine of CONTROLLERS) {
  clusterTest(`${engine.name} notifications: each event arrives in order, where it was asked for`, {}, async (ns) => {
    const stringData = { address: `${ns.webhookAddress}/slack` };
    await ns.apply([{ apiVersion: 'v1', kind: 'Secret', metadata: { name: slack.secret }, stringData }]);
    const shop = quickService(ns, engine, () => ({
      steps: [
        { weight: 20, pause: '10s' },
        { weight: 50, pause: 'approval' },
      ],
      acknowledge: ['rollback-not-notified'],
      notifications: [{ slack }, { webhook: `${ns.webhookAddress}/incidents`, events: ['rolled-back'] }],
    }));
    await shop.install();
    await sleep(2);

    const earlier = (await notificationsFrom(engine, ns)).length;
    const heard = async (path: string) =>
      (await notificationsFrom(engine, ns))
        .slice(earlier)
        .filter((call) => call.path === path)
        .map(({ body }) => JSON.stringify(JSON.parse(body)))
        .map(
          (body) => Object.entries(WORDS).find(([, words]) => words.test(body) && body.includes(ns.name))?.[0] ?? body,
        );
    const hears = (event: string) =>
      eventually(
        () => heard('/slack'),
        (events) => events.includes(event),
        { seconds: 90 },
      );

    const good = await shop.release({ image: 'shop:2' });
    await good.awaitsApproval();
    await hears('waiting');
    await good.approve();
    expect(await good.verdict()).toMatchObject({ outcome: 'promoted' });
    expect(await hears('promoted')).toEqual(['started', 'waiting', 'promoted']);

    await shop.closeGate();
    expect(await (await shop.release({ image: 'shop:3' })).verdict()).toMatchObject({ outcome: 'rolled-back' });
    await hears('rolled-back');
    await sleep(3);
    expect(await heard('/slack')).toEqual(['started', 'waiting', 'promoted', 'started', 'rolled-back']);
    expect(await heard('/incidents')).toEqual(['rolled-back']);
  });
}

const notifyOfWaiting = (ns: TestNamespace) => [
  { webhook: `${ns.webhookAddress}/waiting`, events: ['waiting'] as const },
];

async function expectWaiting(ns: TestNamespace) {
  const calls = await eventually(
    () => notificationsFrom(argo, ns),
    ({ length }) => length > 0,
    { seconds: 120 },
  );
  expect(calls.map(({ body }) => JSON.parse(body))).toMatchObject([
    { event: 'waiting', service: 'shop', namespace: ns.name },
  ]);
}

clusterTest(
  'argo notifications: a blue-green release tells that it waits for approval',
  { fullOnly: true },
  async (ns) => {
    const props = { port: 8080, promotion: 'approval', checks: 'none', notifications: notifyOfWaiting(ns) } as const;
    const apply = (image: string) =>
      ns.apply(
        ns.synth((chart) => new BlueGreenService(chart, 'shop', { platform: new ArgoRollouts(), image, ...props })),
      );
    await apply('shop:1');
    await argo.installed(ns, 'shop');
    await apply('shop:2');
    await expectWaiting(ns);
  },
);

clusterTest(
  'argo notifications: a check without data tells that it waits for a person',
  { fullOnly: true },
  async (ns) => {
    const checks = [Check.errorRate({ max: '1%', window: '10s', onNoData: 'wait' })];
    const shop = quickService(ns, argo, () => ({ checks, notifications: notifyOfWaiting(ns) }));
    await shop.install();
    await shop.release({ image: 'shop:2' });
    await expectWaiting(ns);
  },
);
