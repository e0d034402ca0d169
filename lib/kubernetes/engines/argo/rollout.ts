import { HASH_LABEL } from '../../../controllers/argo/names';
import { type Rollout, ROLLOUT } from '../../../controllers/argo/objects';
import type { BlueGreenRelease } from '../../../release/blue-green';
import type { CanaryRelease } from '../../../release/canary';
import { DEFAULT_PROGRESS_DEADLINE, minReplicas } from '../../../release/workload';
import { adoptionOf } from '../../adoption/adopted';
import type { Output } from '../../objects/output';
import { service } from '../../routers/service';
import { deploymentOutput } from '../../workload/deployment';
import { podTemplate } from '../../workload/pod-template';
import { podsOf } from '../../workload/pods';
import { autoscaler, disruptionBudget, fixedReplicas } from '../../workload/scaling';
import { Analyses, type TemplateSource } from './analyses';
import { ownSubject } from './args';
import { blueGreenStrategy } from './blue-green';
import { canaryStrategy } from './canary';
import { sizeDuringMove, strategyDuringMove } from './move';
import { inEmergency } from './strategy';

export function rolloutOutput(release: CanaryRelease | BlueGreenRelease, source: TemplateSource): Output {
  const { name, workload } = release;
  const { site } = source;
  const { selector, expressions, replicas, deploymentName } = podsOf(release);
  const { pods: own, rollout: theirs } = adoptionOf(workload) ?? {};
  const moving = sizeDuringMove(release);
  const analyses = new Analyses(release, source);
  const declared = moving
    ? strategyDuringMove(release, site)
    : release.strategy === 'canary'
      ? canaryStrategy(release, site, analyses)
      : blueGreenStrategy(release, site, analyses);
  const { strategy, services, routes, idleSeconds } = release.emergency ? inEmergency(declared) : declared;
  const deadline =
    workload.progressDeadline ?? (theirs ?? own)?.spec?.progressDeadlineSeconds ?? DEFAULT_PROGRESS_DEADLINE;

  const rollout: Rollout = {
    ...ROLLOUT,
    metadata: { name },
    spec: {
      replicas: fixedReplicas(replicas),
      selector: own?.spec.selector ?? { matchLabels: selector },
      ...(own
        ? { workloadRef: { apiVersion: 'apps/v1', kind: 'Deployment', name: deploymentName } }
        : { template: podTemplate(release, site) }),
      minReadySeconds: (theirs ?? own)?.spec?.minReadySeconds || undefined,
      progressDeadlineSeconds: deadline + idleSeconds,
      // Otherwise pods that never become ready leave the release hanging.
      progressDeadlineAbort: true,
      strategy,
    },
  };
  const scrape = site.metrics?.scrape?.({
    release,
    subject: ownSubject(release, site, name),
    selector: { matchLabels: selector },
    versionLabel: HASH_LABEL,
  });
  // The user's Deployment only lends its pod template, unless it is still serving.
  const whileServing = moving && own?.spec.replicas === undefined ? undefined : minReplicas(moving ?? replicas);
  const ownReplicas = workload.keepDeploymentRunning ? whileServing : 0;
  return {
    main: rollout,
    manifests: [
      ...services.map((serviceName) => service(serviceName, selector, workload, site)),
      ...routes,
      ...analyses.templates,
      ...(scrape ?? []),
      rollout,
      ...autoscaler(name, moving ?? replicas, { ...ROLLOUT, name }),
      ...disruptionBudget(name, selector, workload, expressions),
    ],
    amendOwn:
      own &&
      deploymentOutput(release, site, (base) => ({ ...base, spec: { ...base.spec, replicas: ownReplicas } })).amendOwn,
  };
}
