import {
  eventually,
  hasFailed,
  peakShare,
  type KubeObject,
  type Request,
  type Tally,
  type TestNamespace,
} from '../harness';
import { CANARY, STABLE, type Scenario } from '../scenarios';
import type { Observed } from './live-service';

/** Shares are taken over this many requests in a row. Traefik starts its round anew at every change. */
const RUN = 60;
const TOLERANCE_POINTS = 10;

/** Waits until Traefik gives a version this share. A stream takes turns in the same round, so a count can be a little off. */
export async function untilShare(ns: TestNamespace, request: Request, version: string, percent: number): Promise<void> {
  const [count, slack] = percent === 0 || percent === 100 ? [20, 0] : [100, 3];
  const isNear = ({ served, statuses }: Tally) =>
    statuses[200] === count && Math.abs((served[version] ?? 0) - (count * percent) / 100) <= slack;
  await ns.traefik.sendUntil(request, isNear, { count });
}

/** Requests are lost as pods go, so a release is watched until only one version has any. */
export async function untilAlone(ns: TestNamespace, version: string): Promise<void> {
  const isLeaving = ({ metadata, spec }: KubeObject) =>
    spec.restartPolicy === 'Always' && (spec.containers[0].image !== version || metadata.deletionTimestamp);
  const leaving = async () => (await ns.list('pods')).filter(isLeaving).map(({ metadata }) => metadata.name);
  await eventually(leaving, (pods) => pods.length === 0);
  const goneAt = Date.now();
  const lately = async () => (await ns.traefik.replies()).filter(({ unixMs }) => unixMs > goneAt).length;
  await eventually(lately, (requests) => requests >= 20);
}

/** Every request of a stream was answered well, but for those that a `faulty` version took, and `excused` others. */
export async function expectNoLostRequest(
  ns: TestNamespace,
  { faulty, stream = 'users', excused = 0 }: { faulty?: string; stream?: string; excused?: number } = {},
): Promise<void> {
  const replies = await ns.traefik.replies(stream);
  const lost = replies.filter((reply) => hasFailed(reply) && !(faulty && reply.version === faulty)).slice(excused);
  expect(replies.length).toBeGreaterThan(0);
  expect({ lost: lost.length, first: lost.slice(0, 3) }).toEqual({ lost: 0, first: [] });
}

/** What really happened to the users' requests is what the timeline says, and none was lost on the way. */
export async function expectRealRequests(ns: TestNamespace, observed: Observed, scenario: Scenario): Promise<void> {
  const winner = observed.outcome === 'promoted' ? CANARY : STABLE;
  await untilAlone(ns, winner);
  await expectNoLostRequest(ns, { faulty: scenario.canary?.errorShare ? CANARY : undefined });

  const versions = (await ns.traefik.replies()).map(({ version }) => version);
  const shares = versions.map((_, i) => (100 * versions.slice(i, i + RUN).filter((v) => v === CANARY).length) / RUN);
  expect(versions.at(-1)).toBe(winner);
  expect(Math.max(...shares)).toBeLessThanOrEqual(peakShare(observed.timeline, CANARY) + TOLERANCE_POINTS);
}
