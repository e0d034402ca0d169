import { setTimeout as sleep } from 'node:timers/promises';
import type { Service } from '../../app/services';
import type { Access } from '../../cluster/prometheus';
import { Unavailable } from '../../failure';
import { placeOf, readRelease, unapplied } from '../../live/read';
import type { LiveRelease } from '../../live/release';
import { headline, type Status } from './report';

/** A service at one moment. `release` is absent when the cluster has none of this version. */
export interface Snapshot {
  readonly status: Status;
  readonly release?: LiveRelease;
}

/** It polls often at first, and less so the longer a release takes. */
export const POLL_MS = { first: 1000, last: 10_000 };

export function hasEnded({ state }: Status): boolean {
  return state !== 'pending' && state !== 'progressing';
}

export async function snapshotOf(service: Service, access: Access): Promise<Snapshot> {
  const { name, namespace } = placeOf(service, access);
  const base = { name, path: service.path, namespace, context: access.cluster.context, checks: [], notChecked: [] };
  try {
    // Asked before and after, so that no apply in between can make one version's result pass for another's.
    const before = await unapplied(service, access);
    const release = await readRelease(service, access);
    const difference = before ?? (await unapplied(service, access));
    if (difference) {
      const instead = release ? ' To see the version that the cluster has, add --no-app.' : '';
      return { status: { ...base, state: 'pending', why: `This version is not applied: ${difference}.${instead}` } };
    }
    if (release === undefined) {
      const state = service.declared ? 'pending' : 'not-checked';
      return { status: { ...base, state, why: 'There is no Rollout, Canary or Deployment of that name.' } };
    }
    const { state, why, stuck, controller, step, share, pods, template, notChecked = [] } = release;
    const images = template.spec.containers.flatMap(({ image }) => image ?? []);
    return { release, status: { ...base, state, why, stuck, controller, images, step, share, pods, notChecked } };
  } catch (error) {
    if (!(error instanceof Unavailable)) throw error;
    return { status: { ...base, state: 'not-checked', why: error.message } };
  }
}

/** Polls until the release has ended or `deadline` has come, and tells of each change. */
export async function follow(
  service: Service,
  access: Access,
  deadline: number,
  tell: (line: string) => void,
): Promise<Snapshot> {
  let version: string | undefined;
  let told = '';
  for (let polls = 0; ; polls++) {
    const { status, release } = await snapshotOf(service, access);
    // A cluster that was reached once is expected back.
    const isOutage = status.state === 'not-checked' && polls > 0;
    const seen = release && JSON.stringify(release.template);
    if (version !== undefined && seen !== version && !isOutage) {
      const why = 'Another version was applied before this one had ended.';
      const { name, path, namespace, context } = status;
      return { status: { name, path, namespace, context, state: 'replaced', why, checks: [], notChecked: [] } };
    }
    version ??= seen;
    if ((hasEnded(status) && !isOutage) || Date.now() >= deadline) return { status, release };

    const line = `${headline(status)}. ${status.why}`;
    const gist = line.replace(/another \w+/, '');
    if (gist !== told) tell(line);
    told = gist;
    await sleep(Math.min(POLL_MS.first + 100 * polls, POLL_MS.last, deadline - Date.now()));
  }
}
