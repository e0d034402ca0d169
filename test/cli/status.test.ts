import { follow, snapshotOf } from '../../lib/cli/commands/status/follow';
import { firstDifference } from '../../lib/controllers/difference';
import { readRelease } from '../../lib/cli/live/read';
import { canary } from '../support/kubernetes';
import { ago, fakeCluster, inspected, pods, template } from './support';

const WEB = { name: 'web', path: 'web' };
const HASH = 'rollouts-pod-template-hash';
const REVISION = { 'rollout.argoproj.io/revision': '2' };
const selector = { matchLabels: { app: 'web' } };

async function read(objects, answer?) {
  const closedGate = ({ path }) => (path.endsWith('/gate/check') ? { status: 403 } : undefined);
  const { cluster, sent } = fakeCluster(objects, (request) => answer?.(request) ?? closedGate(request));
  return { ...(await readRelease(WEB, { cluster }))!, sent };
}

/** A canary at its first step of 25%. */
function rollout(
  status = {},
  { spec = {}, fresh = [1, 1], old = [4, 4], image = 'web:2', results = [] as object[] } = {},
): any[] {
  const steps = [{ setWeight: 25 }, { pause: { duration: '10m' } }, { analysis: {} }, { setWeight: 50 }, { pause: {} }];
  return [
    {
      apiVersion: 'argoproj.io/v1alpha1',
      kind: 'Rollout',
      metadata: {
        name: 'web',
        namespace: 'shop',
        uid: 'r',
        generation: 2,
        resourceVersion: '7',
        annotations: REVISION,
      },
      spec: {
        replicas: 4,
        selector,
        template: template(image),
        strategy: { canary: { trafficRouting: {}, steps } },
        ...spec,
      },
      status: {
        observedGeneration: '2',
        currentPodHash: 'new',
        stableRS: 'old',
        currentStepIndex: 1,
        canary: weight(25),
        ...status,
      },
    },
    { kind: 'ReplicaSet', metadata: { name: 'web-new', annotations: REVISION }, spec: { template: template('web:2') } },
    {
      kind: 'AnalysisRun',
      metadata: { labels: { [HASH]: 'new' }, annotations: REVISION, ownerReferences: [{ uid: 'r' }] },
      status: { metricResults: results },
    },
    ...pods({ app: 'web', [HASH]: 'new' }, fresh[0], fresh[1]),
    ...pods({ app: 'web', [HASH]: 'old' }, old[0], old[1]),
  ];
}
const weight = (share) => ({ weights: { canary: { weight: share } } });
const pausedFor = (reason) => ({ pauseConditions: [{ reason, startTime: ago(60) }] });
const aborted = (cause = '') => ({
  abort: true,
  abortedAt: ago(60),
  message: `RolloutAborted: Rollout aborted update to revision 2${cause}`,
});
const HEALTHY = { phase: 'Healthy', stableRS: 'new' };
const INCONCLUSIVE = { ...pausedFor('InconclusiveAnalysisRun'), currentStepIndex: 2 };
const BLUE_GREEN = { strategy: { blueGreen: { autoPromotionEnabled: false, prePromotionAnalysis: {} } } };

test.each([
  ['a timed pause', rollout(pausedFor('CanaryPauseStep')), 'progressing', undefined, /another (9m|8m\d+s)/],
  ['an approval', rollout({ ...pausedFor('CanaryPauseStep'), currentStepIndex: 4 }), 'waiting', undefined, /approval/],
  [
    'a preview whose checks still run',
    rollout(pausedFor('BlueGreenPause'), { spec: BLUE_GREEN }),
    'progressing',
    undefined,
    /its checks/,
  ],
  ['a promotion', rollout(HEALTHY), 'promoted', undefined, /serves all/],
  [
    'the last promotion, before the change is observed',
    rollout({ ...HEALTHY, observedGeneration: '1' }),
    'pending',
    undefined,
    /not seen/,
  ],
  [
    'the last promotion, under the new generation',
    rollout(HEALTHY, { image: 'web:3' }),
    'pending',
    undefined,
    /not seen/,
  ],
  [
    'the last rollback, under the new generation',
    rollout(aborted(), { image: 'web:3' }),
    'pending',
    undefined,
    /not seen/,
  ],
  [
    'a failed check',
    rollout({ ...aborted(': Metric "errors: far over 1%" assessed Failed'), canary: weight(0) }),
    'rolled-back',
    undefined,
    /^errors: far over 1%/,
  ],
  [
    'an abort that has just come',
    rollout({ ...aborted(), abortedAt: ago(0) }),
    'progressing',
    undefined,
    /on its way back/,
  ],
  [
    'an abort with an old pod unready',
    rollout(aborted(), { old: [3, 4] }),
    'rolled-back',
    'rollback-incomplete',
    /25%.*3 of 4 old pods/,
  ],
  [
    'the same at a moment when its weight reads 0',
    rollout({ ...aborted(), canary: weight(0) }, { old: [1, 4] }),
    'rolled-back',
    'rollback-incomplete',
    /may still be/,
  ],
  [
    'a switch that is never undone',
    rollout({ ...aborted(), blueGreen: { activeSelector: 'new' } }, { spec: BLUE_GREEN, fresh: [0, 4] }),
    'rolled-back',
    'traffic-to-no-pod',
    /100%.*0 of 4 new pods are ready \(CrashLoopBackOff\)/,
  ],
  [
    'a breach during a hold',
    rollout(INCONCLUSIVE, { results: [{ name: 'errors', phase: 'Failed' }] }),
    'waiting',
    'breach-ignored',
    /errors has failed/,
  ],
  [
    'an autoscaler during a hold',
    rollout(INCONCLUSIVE, { spec: { replicas: 12 } }),
    'waiting',
    'scaling-halted',
    /12 pods/,
  ],
  [
    'a fix while production is down',
    rollout({ canary: weight(0) }, { old: [0, 4] }),
    'progressing',
    'production-down',
    /0 of 4 old/,
  ],
  [
    'a refused spec',
    rollout({ message: 'InvalidSpec: interval without count' }),
    'waiting',
    'invalid-spec',
    /interval without count/,
  ],
])('Argo Rollouts: %s', async (_what, objects, state, stuck, why) => {
  const release = await read(objects);
  expect([release.state, release.stuck, release.why]).toEqual([state, stuck, expect.stringMatching(why)]);
});

test('Argo Rollouts: an approval skips no pause or check, and is for the state that was read', async () => {
  expect((await read(rollout(pausedFor('CanaryPauseStep')))).approve).toBeUndefined();
  expect((await read(rollout({ currentStepIndex: 2 }))).approve).toBeUndefined();
  const waiting = rollout({ ...pausedFor('CanaryPauseStep'), currentStepIndex: 4 });
  const { approve, sent } = await read(waiting);
  expect(await approve!()).toBe(true);
  expect(sent.map(({ body }) => JSON.parse(body))).toEqual([
    { metadata: { resourceVersion: '7' }, status: { pauseConditions: null } },
  ]);
  expect(await (await read(waiting, ({ method }) => method && { status: 409 })).approve!()).toBe(false);
});

const GATE = { name: 'approval', type: 'confirm-promotion', url: 'http://tester/gate/check' };
const asks = (type, name) => ({ name, type, url: 'http://prometheus:9090/api/v1/query?query=up' });

/** A Canary that entered its phase a minute ago, with `web:1` in production. */
function flagger(
  phase,
  {
    status = {},
    image = 'web:2',
    changed = 300,
    again = false,
    fresh = [4, 4],
    old = [4, 4],
    hooks = [GATE] as object[],
    events = [] as [number, string][],
  } = {},
): any[] {
  const revision = { 'deployment.kubernetes.io/revision': '2' };
  const managedFields = [{ time: ago(changed), fieldsV1: { 'f:spec': { 'f:template': {} } } }];
  return [
    {
      apiVersion: 'flagger.app/v1beta1',
      kind: 'Canary',
      metadata: { name: 'web', namespace: 'shop' },
      spec: {
        targetRef: { name: 'web' },
        analysis: { interval: '1m', threshold: 1, stepWeights: [25, 50], webhooks: hooks },
      },
      status: { phase, lastTransitionTime: ago(0), conditions: [{ lastUpdateTime: ago(60) }], ...status },
    },
    {
      kind: 'Deployment',
      metadata: { name: 'web', uid: 'd', annotations: revision, managedFields },
      spec: { selector, template: template(image) },
    },
    {
      kind: 'ReplicaSet',
      metadata: {
        labels: { app: 'web' },
        ownerReferences: [{ uid: 'd' }],
        creationTimestamp: ago(again ? 9000 : changed),
        annotations: { ...revision, ...(again && { 'deployment.kubernetes.io/revision-history': '1' }) },
      },
      spec: { template: template(image) },
    },
    {
      kind: 'Deployment',
      metadata: { name: 'web-primary' },
      spec: { selector: { matchLabels: { app: 'web-primary' } }, template: template('web:1', 'web-primary') },
    },
    { kind: 'ConfigMap', metadata: { name: 'settings' }, data: { b: '<', a: '1' } },
    ...pods({ app: 'web' }, fresh[0], fresh[1]),
    ...pods({ app: 'web-primary' }, old[0], old[1]),
    ...events.map(([seconds, message]) => ({ kind: 'Event', metadata: {}, lastTimestamp: ago(seconds), message })),
  ];
}
const AT_25 = { status: { canaryWeight: 25 } };
const tracking = (checksum) => ({ image: 'web:1', status: { trackedConfigs: { 'configmap/settings': checksum } } });

test.each([
  ['a promotion', flagger('Succeeded', { image: 'web:1' }), 'promoted', undefined, /serves all/],
  ['the last promotion', flagger('Succeeded', { changed: 5 }), 'pending', undefined, /not seen/],
  [
    'an image that came during the last promotion',
    flagger('Succeeded', { changed: 70 }),
    'pending',
    undefined,
    /not seen/,
  ],
  [
    'a tracked ConfigMap as Flagger saw it',
    flagger('Succeeded', tracking('6954c10261cf6895')),
    'promoted',
    undefined,
    /serves all/,
  ],
  [
    'a tracked ConfigMap that has changed',
    flagger('Succeeded', tracking('0000000000000000')),
    'pending',
    undefined,
    /not seen/,
  ],
  ['the last rollback', flagger('Failed', { changed: 5 }), 'pending', undefined, /not seen/],
  [
    'the last rollback, and an older image again',
    flagger('Failed', { changed: 5, again: true }),
    'pending',
    undefined,
    /not seen/,
  ],
  [
    'the last rollback, and the image of production',
    flagger('Failed', { changed: 5, again: true, image: 'web:1' }),
    'promoted',
    undefined,
    /serves all/,
  ],
  [
    "the last release's wait for approval",
    flagger('WaitingPromotion', { changed: 5 }),
    'pending',
    undefined,
    /not seen/,
  ],
  ['an approval', flagger('WaitingPromotion'), 'waiting', undefined, /approval/],
  [
    'a failed check',
    flagger('Failed', { events: [[120, 'Halt web.shop advancement errors 30.00 > 5']] }),
    'rolled-back',
    undefined,
    /^errors failed/,
  ],
  [
    'an abort',
    flagger('Failed', { events: [[60, 'Rollback check abort passed']] }),
    'rolled-back',
    undefined,
    /^A person/,
  ],
  [
    'a rollback whose events were dropped',
    flagger('Failed', { events: [[280, 'canary deployment web.shop not ready: waiting']] }),
    'rolled-back',
    undefined,
    /no event/,
  ],
  [
    'an old pod unready',
    flagger('Progressing', { ...AT_25, old: [3, 4] }),
    'progressing',
    'checks-halted',
    /3 of 4 old.*no rollback/,
  ],
  [
    'new pods that crash',
    flagger('Progressing', { ...AT_25, fresh: [0, 4] }),
    'progressing',
    'traffic-to-no-pod',
    /25%/,
  ],
  [
    'a fix while production is down',
    flagger('Succeeded', { changed: 5, old: [0, 4] }),
    'pending',
    'production-down',
    /starts no release/,
  ],
  [
    'a fix that it missed',
    flagger('Failed', { status: { conditions: [{ lastUpdateTime: ago(900) }] } }),
    'pending',
    'never-started',
    /rollout restart/,
  ],
  [
    'a promotion that timed out',
    flagger('Failed', { status: { canaryWeight: 100 } }),
    'waiting',
    'promotion-failed',
    /did not take it over/,
  ],
])('Flagger: %s', async (_what, objects, state, stuck, why) => {
  const release = await read(objects);
  expect([release.state, release.stuck, release.why]).toEqual([state, stuck, expect.stringMatching(why)]);
});

test("Flagger: the hooks' own queries tell a wait for evidence from one for a person, and name a rollback", async () => {
  const answering =
    (agrees) =>
    ({ path }) =>
      path.includes('/proxy/api/')
        ? agrees
          ? { status: 200, body: { data: { result: [] } } }
          : { status: 422, body: { errorType: 'execution' } }
        : undefined;
  const hooks = [asks('rollback', 'errors far over 1%'), asks('confirm-promotion', 'errors proven'), GATE];
  const held = flagger('WaitingPromotion', { hooks });
  expect(await read(held, answering(false))).toMatchObject({
    state: 'progressing',
    why: 'It waits for evidence: errors proven.',
    approve: undefined,
  });
  expect(await read(held, answering(true))).toMatchObject({ state: 'waiting', share: 50 });
  expect(await read(flagger('Failed', { hooks }), answering(true))).toMatchObject({ why: 'errors far over 1%.' });
});

test.each([
  [200, 'progressing', 0],
  [403, 'waiting', 0],
  [503, 'waiting', 1],
])('Flagger: before its next look, a gate that answers %d means %s', async (status, state, unchecked) => {
  const gate = ({ path }) => (path.endsWith('/proxy/gate/check') ? { status } : undefined);
  const release = await read(flagger('WaitingPromotion'), gate);
  expect([release.state, release.notChecked!.length]).toEqual([state, unchecked]);
  expect(release.approve !== undefined).toBe(state === 'waiting');
});

test('a version that is declared but not applied has no result', async () => {
  const { cluster } = fakeCluster(rollout(HEALTHY));
  expect((await snapshotOf(inspected(canary().service), { cluster })).status).toMatchObject({
    state: 'pending',
    why: expect.stringContaining('Rollout web differs at spec.template.'),
  });
});

test("--wait outlasts an outage, and does not take a successor's promotion for its own", async () => {
  const objects = rollout();
  let isDown = false;
  const { cluster } = fakeCluster(objects, () => (isDown ? { status: 503 } : undefined));
  const { status } = await follow(WEB, { cluster }, Infinity, (line) => {
    isDown = !line.includes('503');
    if (isDown) return;
    objects.splice(0, objects.length, ...rollout(HEALTHY, { image: 'web:3' }));
    objects[1].spec.template = template('web:3');
  });
  expect(status.state).toBe('replaced');
}, 30_000);

test.each([
  [{ a: 1 }, { a: 1, dnsPolicy: 'ClusterFirst', securityContext: {} }, undefined],
  [{ resources: { cpu: '1000m', memory: '1024Mi' } }, { resources: { cpu: '1', memory: '1Gi' } }, undefined],
  [{ metadata: {} }, { metadata: { annotations: { restartedAt: 'now' } } }, undefined],
  [{ env: [{ name: 'A', value: '' }] }, { env: [{ name: 'A' }] }, undefined],
  [{ env: [{ value: '1.0' }] }, { env: [{ value: '1' }] }, 'env[0].value'],
  [{ image: 'a' }, { image: 'a', args: ['removed'] }, 'args'],
])('%j against the live %j differs at %s', (written, live, path) => {
  expect(firstDifference(written, live)).toBe(path);
});
