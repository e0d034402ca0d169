// The move of a live Deployment to a Rollout, and what stays to be said of an adopted service.
import { describe } from '../../../controllers/objects';
import type { Findings } from '../../../input/findings';
import { allChecks, type Release } from '../../../release/release';
import type { Autoscaling } from '../../../release/workload';
import { adoptionOf } from '../../adoption/adopted';
import { describeAll } from '../../adoption/shapes';
import { type ArgoRouter, routeTable } from '../../routers/router';
import type { Site } from '../../site';
import { podsOf } from '../../workload/pods';
import type { Strategy } from './strategy';

/**
 * While an autoscaled Deployment still runs, how many pods it has is not known here. So the autoscaler holds the Rollout
 * at a size that is surely enough, and the Deployment, which it has left, stays as it is.
 */
export function sizeDuringMove(release: Release): Autoscaling | undefined {
  const { replicas } = podsOf(release);
  const { keepDeploymentRunning, startingReplicas } = release.workload;
  if (!keepDeploymentRunning || typeof replicas === 'number') return undefined;
  const min = startingReplicas ?? replicas.max;
  return { ...replicas, min, max: Math.max(min, replicas.max) };
}

/** Such a Rollout starts with one pod. Given the Service, it would hand all traffic to that pod as soon as it is ready. */
export function strategyDuringMove(release: Release, site: Site): Strategy {
  const table = routeTable(release);
  const canary = { maxSurge: '25%', maxUnavailable: 0 };
  return { strategy: { canary }, services: [table.main], routes: site.router.routes(table), idleSeconds: 0 };
}

export function reviewMove(release: Release, site: Site<ArgoRouter>, findings: Findings): void {
  const { workload } = release;
  const adoption = adoptionOf(workload);
  if (adoption === undefined) return;
  const { pods, rollout, services, names, isBare, isMoved } = adoption;
  if (workload.keepDeploymentRunning) {
    findings.warn(
      'deployment-still-running',
      'The Deployment runs beside the Rollout. Once that is healthy, and before the next release, write ' +
        'keepDeploymentRunning: false.',
    );
  } else if (!rollout && !isBare && !isMoved && pods.spec.replicas !== 0) {
    findings.warn(
      'deployment-stops',
      `${describe(pods)} goes to no pods at once, and the Rollout's take a while to start. If it is live, first apply ` +
        'with keepDeploymentRunning: true. Otherwise, and afterwards, write keepDeploymentRunning: false.',
    );
  }
  if (workload.startingReplicas !== undefined && sizeDuringMove(release) === undefined) {
    const why = 'is for a service under an autoscaler, and this one has a fixed size';
    findings.refuse({ id: 'conflict', prop: 'keepDeploymentRunning.replicas', why, fix: 'write true' });
  }
  for (const { prop, kind } of names.canary === names.main ? allChecks(release) : []) {
    if (kind !== 'http' && kind !== 'load' && kind !== 'job') continue;
    const why = `calls the canary by its Service, and ${describe(rollout!)} splits one Service into subsets`;
    findings.refuse({ id: 'unsupported', prop, why, fix: 'use metric checks, or a template' });
  }

  const { pingPong, stableService } = rollout?.spec?.strategy?.canary ?? {};
  const steered = [...Object.values(names), ...Object.values(pingPong ?? {}), stableService];
  const loose = services.filter(({ metadata, spec }) => !steered.includes(metadata.name) && spec?.clusterIP !== 'None');
  if (loose.length > 0 && (release.strategy === 'blue-green' || site.router.argo)) {
    findings.warn(
      'service-sees-canary',
      `Whoever calls ${describeAll(loose)} reaches the pods of every version, whatever the step. Have them call ` +
        `"${names.main}".`,
    );
  }
}
