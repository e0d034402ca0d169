import { Lazy } from 'cdk8s';
import type { PinnedVersion } from '../../../release/position';
import type { ReleasedService } from '../../../release/service';
import type { Autoscaling } from '../../../release/workload';
import { adoptionOf } from '../../adoption/adopted';
import type { Deployment, Labels, Manifest } from '../../objects/manifest';
import type { Output } from '../../objects/output';
import type { Site } from '../../site';
import { deploymentOutput, newDeployment } from '../../workload/deployment';
import { APP_LABEL, podsOf } from '../../workload/pods';
import { autoscaler, fixedReplicas } from '../../workload/scaling';

/** One of the two Deployments of a service. Both are always there, so that no edit depends on pruning. */
export interface Side {
  readonly name: string;
  readonly selector: Labels;
  readonly replicas: number | Autoscaling;
  /** Absent when it runs the service's own props. */
  readonly version?: PinnedVersion;
}

/** A selector like the service's, for pods that its own does not match. */
export function selectorApart(selector: Labels, name: string): Labels {
  return { ...selector, [labelApart(selector)]: name };
}

export function labelApart(selector: Labels): string {
  return APP_LABEL in selector ? APP_LABEL : Object.keys(selector)[0]!;
}

/** The Deployments and their autoscalers. The first is the one that a `RollingService` has, or the user's own. */
export function sidesOutput(release: ReleasedService, site: Site, first: Side, second: Side): Output {
  const adoption = adoptionOf(release.workload);
  const autoscalers = [
    { ...first, id: release.name },
    { ...second, id: second.name },
  ].flatMap(({ id, name, replicas }) => autoscaler(id, replicas, { apiVersion: 'apps/v1', kind: 'Deployment', name }));
  const named = (spec: unknown): Manifest => ({
    apiVersion: 'apps/v1',
    kind: 'Deployment',
    metadata: { name: second.name },
    spec,
  });
  if (adoption === undefined) {
    const build = (side: Side): Deployment => fit(newDeployment(atVersion(release, side), site), side);
    const main = build(first);
    return { main, manifests: [main, named(relabel(build(second), second.selector).spec), ...autoscalers] };
  }

  const amend = (deployment: Deployment, side: Side): Deployment =>
    deploymentOutput(atVersion(release, side), site, (base) => fit(base, side)).amendOwn!(deployment);
  let lastEdited: Deployment;
  // The user may still edit their Deployment, so the copy is taken at synthesis: `toJson` calls `amendOwn`.
  const copy = (): unknown => {
    adoption.objectOf(adoption.pods).toJson();
    return relabel(amend(lastEdited, second), second.selector).spec;
  };
  return {
    manifests: [named(Lazy.any({ produce: copy })), ...autoscalers],
    amendOwn: (deployment) => amend((lastEdited = deployment), first),
  };
}

/** The service's own side, with the name and selector that it has under every strategy. */
export function ownSide(release: ReleasedService): Side {
  const { deploymentName: name, selector, replicas } = podsOf(release);
  return { name, selector, replicas };
}

function atVersion(release: ReleasedService, { version }: Side): ReleasedService {
  if (version === undefined) return release;
  const { container, configFiles, image } = version;
  return { ...release, workload: { ...release.workload, container, configFiles, ...(!container && { image }) } };
}

// No pod goes before its successor is ready, so a side that changes version serves all the while.
function fit(deployment: Deployment, { replicas }: Side): Deployment {
  const strategy = { type: 'RollingUpdate', rollingUpdate: { maxSurge: '25%', maxUnavailable: 0 } };
  return { ...deployment, spec: { ...deployment.spec, replicas: fixedReplicas(replicas), strategy } };
}

function relabel(deployment: Deployment, matchLabels: Labels): Deployment {
  const { template } = deployment.spec;
  const metadata = { ...template.metadata, labels: { ...template.metadata?.labels, ...matchLabels } };
  return {
    ...deployment,
    spec: { ...deployment.spec, selector: { matchLabels }, template: { ...template, metadata } },
  };
}
