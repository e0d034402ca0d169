// Plays one soak, and holds it to the promises at every look.
import { plan } from 'cdk-progressive-delivery';
import { outages, sleep, type TestNamespace } from '../harness';
import { LiveService } from '../release';
import { argo } from '../release/argo';
import { flagger } from '../release/flagger';
import { takeWayOut } from '../release/sickness';
import { CANARY, FIX, STABLE } from '../scenarios';
import { BEHAVIOURS, settingOf } from './declare';
import type { Soak } from './draw';
import { MISHAPS } from './mishaps';
import { type State, stateOf } from './state';

/** One interval of ten seconds, and as much again twice: for a controller that restarts, and for a busy machine. */
const ROLLBACK_SECONDS = 30;
/** An end must last this long. Flagger takes two ticks to notice that another image follows a rollback. */
const LASTING_SECONDS = { argo: 4, flagger: 25 };
const LONGEST_RELEASE_SECONDS = 400;

/** Returns how the release ended, in words. */
export async function play(ns: TestNamespace, soak: Soak): Promise<string> {
  const engine = soak.engine === 'argo' ? argo : flagger;
  const builds = { [STABLE]: 'healthy', [CANARY]: soak.build, [FIX]: soak.secondBuild };
  await ns.behave({ [CANARY]: BEHAVIOURS[soak.build], [FIX]: BEHAVIOURS[soak.secondBuild] });
  const service = await new LiveService(ns, engine, settingOf(soak)).install();
  const size = typeof soak.replicas === 'number' ? soak.replicas : soak.replicas.min;
  await ns.waitForSplit((now) => now.readyPods[STABLE]! >= size);

  let [declared, appliedAt] = [CANARY, Date.now()];
  const apply = async (image = declared) => {
    if (image !== declared) [declared, appliedAt] = [image, Date.now()];
    await ns.apply(service.synth({ image }).objects);
  };
  const look = async (): Promise<State> => {
    const state = await stateOf(ns, soak);
    // Nothing broken, and nothing that was not measured, is ever promoted.
    expect([state.production, builds[state.production]]).toEqual([state.production, 'healthy']);
    return state;
  };

  const person = await service.release({ image: CANARY });
  await ns.waitFor('pods', '*', ({ spec }) => spec.containers[0].image === CANARY);
  let wayOut = false;
  for (const { after, what } of soak.mishaps) {
    await sleep(after);
    // The promises are checked after each mishap, before the next can hide what it did.
    if (declared === CANARY && (await look()).release === 'rejected')
      wayOut ||= await expectWayBack(ns, soak, service, declared);
    await MISHAPS[what]({ ns, soak, apply });
  }

  let [last, since] = [await look(), Date.now()];
  const lasting = () =>
    Date.now() - Math.max(since, appliedAt) > 1000 * LASTING_SECONDS[declared === FIX ? soak.engine : 'argo'];
  // Only a build that gets no requests may go on waiting for them.
  const hasEnded = ({ release }: State) =>
    ['promoted', 'rejected'].includes(release) ||
    (release === 'waits for data' && (builds[declared] === 'unmeasured' || Date.now() - since > 60_000));
  let answered: string | undefined;
  while (!(hasEnded(last) && lasting())) {
    if (Date.now() - appliedAt > 1000 * LONGEST_RELEASE_SECONDS)
      throw new Error(`The release is still ${last.release}.`);
    await sleep(2);
    const state = await look();
    if (state.release !== last.release) since = Date.now();
    // A second approval on Argo Rollouts would skip a step.
    if (state.release === 'waits for approval' && (answered !== declared || soak.engine === 'flagger')) {
      answered = declared;
      await (soak.person === 'approves' ? person.approve() : person.abort());
    }
    if (state.release === 'half promoted' && state.production === declared) {
      wayOut = true;
      await ns.apply(service.synth({ image: declared, emergency: true }).objects);
    }
    last = state;
  }
  if (last.release === 'rejected') wayOut ||= await expectWayBack(ns, soak, service, declared);
  if (last.release === 'promoted') await ns.waitForSplit((now) => now.served[declared] === 100);
  return `${builds[declared]} ${last.release}${wayOut ? ', by the way out' : ''}`;
}

/** Returns whether it took the way out, which only a service whose plan warns of that may need. */
async function expectWayBack(ns: TestNamespace, soak: Soak, service: LiveService, rejected: string): Promise<boolean> {
  const { production } = await stateOf(ns, soak);
  const isBack = (seconds: number) => ns.waitForSplit((now) => now.served[production] === 100, { seconds });
  const isWarned = soak.engine === 'argo' && plan(service.synth().service).worstCase.withUnreadyPods !== undefined;
  const needsWayOut = await isBack(ROLLBACK_SECONDS).then(
    () => false,
    (error) => (isWarned ? true : Promise.reject(error)),
  );
  if (needsWayOut) {
    await takeWayOut(ns, soak.weights.length > 0 ? 'Let the rejected pods go' : 'Switch back');
    await isBack(ROLLBACK_SECONDS);
  }
  const { length } = await ns.timeline();
  await sleep(3);
  const since = (await ns.timeline()).slice(length - 1);
  expect([...since.filter(({ served }) => served[rejected]), ...outages(since)]).toEqual([]);
  return needsWayOut;
}
