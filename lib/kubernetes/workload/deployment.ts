import type { RollingRelease } from '../../release/rolling';
import type { ReleasedService } from '../../release/service';
import { DEFAULT_PROGRESS_DEADLINE } from '../../release/workload';
import { adoptionOf } from '../adoption/adopted';
import type { Deployment } from '../objects/manifest';
import type { Output } from '../objects/output';
import type { PodSite } from './pod-site';
import { completePod, podTemplate } from './pod-template';
import { podsOf } from './pods';
import { fixedReplicas } from './scaling';

/** The service's Deployment, without `replicas` or `strategy`. For a service that is declared by its image. */
export function newDeployment(release: ReleasedService, site: PodSite): Deployment {
  return {
    apiVersion: 'apps/v1',
    kind: 'Deployment',
    metadata: { name: release.name },
    spec: {
      selector: { matchLabels: podsOf(release).selector },
      progressDeadlineSeconds: release.workload.progressDeadline ?? DEFAULT_PROGRESS_DEADLINE,
      template: podTemplate(release, site),
    },
  };
}

/** The service's Deployment after `edit`: a new one, or the user's own. */
export function deploymentOutput(
  release: ReleasedService,
  site: PodSite,
  edit: (deployment: Deployment) => Deployment,
): Output {
  if (release.workload.own === undefined) {
    const main = edit(newDeployment(release, site));
    return { manifests: [main], main };
  }
  const amendOwn = ({ spec, ...rest }: Deployment): Deployment =>
    edit({
      ...rest,
      spec: {
        ...spec,
        progressDeadlineSeconds: release.workload.progressDeadline ?? spec.progressDeadlineSeconds,
        template: completePod(spec.template, release, site),
      },
    });
  return { manifests: [], amendOwn };
}

/** The service's Deployment, whose pods Kubernetes replaces by itself. */
export function rollingDeployment(release: RollingRelease, site: PodSite): Output {
  const { maxSurge, maxUnavailable } = release;
  const replicas = fixedReplicas(podsOf(release).replicas);
  const strategy = { type: 'RollingUpdate', rollingUpdate: { maxSurge, maxUnavailable } };
  return deploymentOutput(release, site, (base) => ({
    ...base,
    spec: { ...base.spec, replicas, ...(!adoptionOf(release.workload)?.ownsSurge && { strategy }) },
  }));
}
