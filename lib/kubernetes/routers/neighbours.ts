import type { IConstruct } from 'constructs';
import type { Findings } from '../../input/findings';
import type { Traffic } from '../../release/traffic';
import type { Workload } from '../../release/workload';
import type { Manifest } from '../objects/manifest';

/** One route of an app that others may compete with: a service's own, or that of its preview. */
export interface SharedRoute<Settings = unknown> {
  readonly construct: IConstruct;
  readonly namespace?: string;
  /** What its routing objects are named after. */
  readonly name: string;
  /** The Service that takes its requests between releases. */
  readonly main: string;
  readonly traffic: Traffic;
  readonly workload: Workload;
  readonly hasAudiences: boolean;
  /** The kinds of the objects that have its name. */
  readonly kinds: readonly string[];
  /** Those of its router. */
  readonly settings: Settings;
}

/** How the routes of several services meet in a router. */
export interface Sharing<Settings = unknown> {
  readonly settings: Settings;
  /** Names for where a route takes requests. Routes with a name in common are neighbours, and have one kind of router. */
  places(traffic: Traffic): readonly string[];
  /** Says what cannot be made right between a new route and those before it. */
  review?(own: SharedRoute<Settings>, neighbours: readonly SharedRoute<Settings>[], findings: Findings): void;
  /** Changes one of a route's objects so that the longest path wins, where the router does not see to that. */
  edit?(object: Manifest, own: SharedRoute<Settings>, neighbours: readonly SharedRoute<Settings>[]): Manifest;
}

/** For a router that ranks paths by itself: routes are neighbours if they have a host at the same entrance. */
export function sharingByHost(...entrance: readonly (string | undefined)[]): Sharing {
  return {
    settings: undefined,
    places: ({ hosts }) => hosts.map((host) => [...entrance, host].join(' ')),
  };
}

/** Whether `path` takes a part of the requests that `outer` would. */
export function isBelow(path: string, outer: string): boolean {
  return path !== outer && (outer === '/' || path.startsWith(`${outer}/`));
}
