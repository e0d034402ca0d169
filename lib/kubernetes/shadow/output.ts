import type { Construct } from 'constructs';
import type { RollingRelease } from '../../release/rolling';
import type { Shadow } from '../../release/shadow';
import { servicePortOf } from '../../release/workload-ports';
import type { Engine } from '../engine';
import type { Deployment, Labels, Manifest } from '../objects/manifest';
import { KubernetesResources } from '../objects/resources';
import { type MirroringRouter, type Router, routeTable } from '../routers/router';
import { service } from '../routers/service';
import { shareRoute } from '../routers/shared-hosts';
import type { Site } from '../site';
import { newDeployment } from '../workload/deployment';
import { APP_LABEL, podsOf } from '../workload/pods';
import { autoscaler, fixedReplicas } from '../workload/scaling';
import { comparisonObjects } from './comparison';
import { keepOutOfServices, podLabelsOf, shadowSelector } from './isolation';
import { resourcesOf } from './production';
import { mirrorsBySource } from './review';

export function renderShadow(
  shadow: Shadow,
  scope: Construct,
  site: Site<MirroringRouter & Pick<Router, 'sharing'>>,
  engine: Engine,
): KubernetesResources {
  const { name, source, target } = shadow;
  const selector = shadowSelector(shadow);
  const deployment = target.existingDeployment === undefined ? deploymentOf(shadow, site) : undefined;
  const route = {
    ...shadow.mirror,
    name: 'shadow',
    service: target.release.name,
    namespace: site.namespace,
    port: servicePortOf(target.release.workload),
  };
  // A route that the mirror brings has the mirror's name, so that an apply never overwrites one that is already there.
  const table = { ...routeTable(source.release), name: source.service ? source.release.name : name };
  const manifests = [
    ...(deployment ? workloadObjects(target.release, deployment, selector, site) : []),
    ...(site.router.mirrorObjects?.(table, route) ?? []),
    ...(source.service ? [] : site.router.routes(table)),
    ...comparisonObjects(shadow, selector, site, engine),
  ];
  const resources = new KubernetesResources(scope, name, manifests, deployment);
  (resourcesOf(shadow) ?? resources).amend(table.name, (object) => site.router.mirror!(object, route));
  if (source.service) mirrorsBySource.set(source.service, scope);
  else shareRoute(table, site.router.sharing, resources);
  if (deployment) keepOutOfServices(shadow, scope);
  return resources;
}

function deploymentOf(shadow: Shadow, site: Site): Deployment {
  const { release } = shadow.target;
  const { spec, ...rest } = newDeployment(release, site);
  const { [APP_LABEL]: _app, ...others } = spec.template.metadata?.labels ?? {};
  const template = {
    ...spec.template,
    metadata: { ...spec.template.metadata, labels: { ...others, ...podLabelsOf(shadow) } },
  };
  const replicas = fixedReplicas(podsOf(release).replicas);
  return { ...rest, spec: { ...spec, replicas, selector: { matchLabels: shadowSelector(shadow) }, template } };
}

function workloadObjects(release: RollingRelease, deployment: Deployment, selector: Labels, site: Site): Manifest[] {
  const { name, workload } = release;
  return [
    service(name, selector, workload, site),
    deployment,
    ...autoscaler(name, podsOf(release).replicas, { apiVersion: 'apps/v1', kind: 'Deployment', name }),
  ];
}
