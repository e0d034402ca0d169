// What the user brought in `workload`, as plain data. Engines, routers and operations read their names from here, and
// write their objects as if all were new. Then `settle` turns each that is there already into an edit of the user's.
import type { ApiObject } from 'cdk8s';
import type { ReleasedService } from '../../release/service';
import type { Workload } from '../../release/workload';
import type { Deployment, Manifest } from '../objects/manifest';
import type { Runners } from './find-pods';
import { type FoundServices, type ServiceNames, usualNames } from './find-services';
import type { Inventory } from './inventory';
import type { Service } from './shapes';

export interface Adoption extends Runners, FoundServices {
  /** Set when the workload is the Deployment itself. It is then a part of the declaration, and its size is ours to set. */
  readonly isBare: boolean;
  /** Set when the declaration leaves the number of pods to these objects. */
  readonly ownsSize: boolean;
  /** As `ownsSize`, for how a rolling update goes. */
  readonly ownsSurge: boolean;
  /** Set when `keepDeploymentRunning: false` says that the controller has taken over. */
  readonly isMoved: boolean;
  /** Set when a check reads the pods' metrics, which is worth a change to them. */
  readonly isMeasured: boolean;
  /** The name of the app's container. */
  readonly container: string;
  /** The routes to the main Service that the platform's router serves. */
  readonly routes: readonly Manifest[];
  /** Those that something else serves. */
  readonly otherRoutes: readonly Manifest[];
  readonly inventory: Inventory;
  objectOf(manifest: Manifest): ApiObject;
}

export type AdoptedWorkload = Workload & { readonly brought?: Adoption };

export function adoptionOf(workload: Workload): Adoption | undefined {
  return (workload as AdoptedWorkload).brought;
}

/** The user's Deployment or Rollout, as it stood when the service was declared. */
export function ownPodsOf(workload: Workload): Deployment | undefined {
  return adoptionOf(workload)?.pods;
}

export function serviceNamesOf({ name, workload }: Pick<ReleasedService, 'name' | 'workload'>): ServiceNames {
  return adoptionOf(workload)?.names ?? usualNames(name);
}

export function mainServiceOf(workload: Workload): Service | undefined {
  const brought = adoptionOf(workload);
  return brought?.services.find(({ metadata }) => metadata.name === brought.names.main);
}

/** Whether the way in is the user's: their routes, or those that their Rollout or Canary names or describes. */
export function hasOwnRoutes(workload: Workload): boolean {
  const { routes = [], rollout, canary } = adoptionOf(workload) ?? {};
  return routes.length > 0 || canary !== undefined || rollout?.spec?.strategy?.canary?.trafficRouting !== undefined;
}
