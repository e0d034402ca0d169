import type { Progress } from '../../controllers/live';
import type { PodOutline } from '../../controllers/objects';
import type { Access } from '../cluster/prometheus';
import type { NotChecked } from '../failure';

export type { State, Stuck } from '../../controllers/live';

/** What a release has for a controller when Kubernetes runs it alone. */
export const NO_CONTROLLER = 'Kubernetes';

/** How metrics tell the two versions apart. */
export interface Versions {
  /** A pattern for the names of its pods. */
  readonly canaryPods: string;
  readonly stablePods: string;
  /** The Service by which the router reaches the new version, unless that is the main one. */
  readonly canaryService?: string;
}

/** A change to a release. Resolves to false if the release moved on since it was read. */
export type Action = () => Promise<boolean>;

/** A release as the cluster has it now, in words that do not depend on the controller. */
export interface LiveRelease extends Progress {
  /** Its name, or `NO_CONTROLLER`. */
  readonly controller: string;
  /** What is being released. */
  readonly template: PodOutline;
  readonly versions: Versions;
  readonly notChecked?: readonly NotChecked[];
  /** Absent unless it waits for an approval that can be given from here. */
  readonly approve?: Action;
  /** Absent unless it can be sent back from here. */
  readonly abort?: Action;
}

/** Where a service is. */
export interface Place extends Access {
  readonly namespace: string;
  readonly name: string;
}
