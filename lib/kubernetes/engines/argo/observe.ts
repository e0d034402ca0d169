import { ARGO_ROLLOUTS } from '../../../controllers/argo';
import { serviceNamesOf } from '../../adoption/adopted';
import type { StagedRelease } from '../../engine';
import { firstOf, type Observation, type Read, type Reports, STATE } from '../../metrics/observation';
import { podsOfDeployment } from '../../metrics/subject';
import type { Site } from '../../site';
import { podsOf } from '../../workload/pods';
import { ownSubject } from './args';
import { switchesByWeight } from './schedule';

/** No metric says which hash is stable, so both versions have the pattern of all pods. */
export function observeRollout(release: StagedRelease, site: Site): Observation {
  const { name } = release;
  const isCanary = release.strategy === 'canary';
  const subject = ownSubject(release, site, serviceNamesOf(release)[isCanary ? 'canary' : 'preview']);
  const pods = podsOfDeployment(name);
  return {
    subject: { ...subject, canary: { ...subject.canary, pods }, stable: { ...subject.stable, pods } },
    selectors: [podsOf(release).selector],
    hasOwnBackends: isCanary || switchesByWeight(release, site),
    reportedAs: name,
  };
}

// A Rollout is also `Progressing` whenever it scales or a pod turns unready. Only a release makes old pods of its pods.
export const ARGO_REPORTS: Reports = {
  name: ARGO_ROLLOUTS.name,
  podLabels: [{ 'app.kubernetes.io/name': 'argo-rollouts' }],
  port: 'metrics',
  metric: 'rollout_info',
  state: (read) =>
    firstOf([
      [STATE.rolledBack, phase(read, 'Abort')],
      [STATE.faulty, phase(read, 'Timeout|Error|InvalidSpec')],
      [STATE.paused, phase(read, 'Paused')],
      [STATE.underWay, `${phase(read, 'Progressing')} and ${oldPods(read)} > 0`],
      [STATE.steady, read('rollout_info')],
    ]),
  marks: (read) => ({
    'old-pods': oldPods(read),
    promotions: read('rollout_events_total', 'reason="RolloutCompleted"'),
    reverts: read('rollout_events_total', 'reason="SkipSteps"'),
  }),
  events(read, { rose, counted, wasRolledBack }) {
    const desired = replicas(read, 'desired');
    // After a rollback the stable pods are old already. Going back to them in Git makes them up to date again.
    const isNotRevert = `${replicas(read, 'updated')} < ${desired} or ${oldPods(read)} >= ${desired}`;
    const hasNewVersion = `${rose('old-pods')} unless ${wasRolledBack} or ${wasRolledBack} and (${isNotRevert})`;
    return {
      started: `${phase(read, 'Progressing|Paused')} and (${hasNewVersion})`,
      // It is `Completed` only once the old pods have gone, but a restart may lose the event.
      promoted: `${counted('promotions')} or ${phase(read, 'Completed')}`,
      rolledBack: phase(read, 'Abort'),
      reverted: counted('reverts'),
    };
  },
};

function phase(read: Read, pattern: string): string {
  return read('rollout_info', `phase=~"${pattern}"`);
}

function replicas(read: Read, kind: string): string {
  return read(`rollout_info_replicas_${kind}`);
}

function oldPods(read: Read): string {
  return `(${replicas(read, 'available')} + ${replicas(read, 'unavailable')} - ${replicas(read, 'updated')})`;
}
