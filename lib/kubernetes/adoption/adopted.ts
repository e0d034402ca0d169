// The objects that the user's `workload` holds. Engines, routers and operations read their names from here, and write
// their objects as if all were new. Then `reuseExisting` turns each that is there already into an edit of the user's.
import type { ApiObject } from 'cdk8s';
import { trafficRoutingOf } from '../../controllers/argo/wiring';
import type { ReleasedService } from '../../release/service';
import type { ExistingService, ServiceNames, Workload } from '../../release/workload';
import type { Deployment, Manifest } from '../objects/manifest';
import type { Runners } from './find-pods';
import { type FoundServices, usualNames } from './find-services';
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

// A router or a store may come from another copy of this package, and has to find the same objects.
const ADOPTIONS = Symbol.for('cdk-progressive-delivery.adoptions');
const shared: typeof globalThis & { [ADOPTIONS]?: WeakMap<ExistingService, Adoption> } = globalThis;

/** A release stays plain data, so the objects are kept beside it, under a key that every copy of a workload shares. */
const adoptions = (shared[ADOPTIONS] ??= new WeakMap());

/** The workload, for which `adoptionOf` now answers. */
export function withAdoption(workload: Workload, adoption: Adoption): Workload {
  const { names, routes, rollout, canary } = adoption;
  const hasRoutes = routes.length > 0 || canary !== undefined || trafficRoutingOf(rollout) !== undefined;
  const existing = { names, hasRoutes };
  adoptions.set(existing, adoption);
  return { ...workload, existing };
}

export function adoptionOf({ existing }: Workload): Adoption | undefined {
  return existing && adoptions.get(existing);
}

/** The user's Deployment or Rollout, as it stood when the service was declared. */
export function ownPodsOf(workload: Workload): Deployment | undefined {
  return adoptionOf(workload)?.pods;
}

export function serviceNamesOf({ name, workload }: Pick<ReleasedService, 'name' | 'workload'>): ServiceNames {
  return workload.existing?.names ?? usualNames(name);
}

export function mainServiceOf(workload: Workload): Service | undefined {
  const adoption = adoptionOf(workload);
  return adoption?.services.find(({ metadata }) => metadata.name === adoption.names.main);
}

/** Whether the way in is the user's: their routes, or those that their Rollout or Canary names or describes. */
export function hasOwnRoutes(workload: Workload): boolean {
  return workload.existing?.hasRoutes ?? false;
}
