import type { Construct } from 'constructs';
import type { ROLLOUT } from '../controllers/argo/objects';
import type { CANARY } from '../controllers/flagger/objects';
import type { Findings } from '../input/findings';
import type { BlueGreenRelease } from '../release/blue-green';
import type { CanaryRelease } from '../release/canary';
import type { Capabilities } from '../release/features';
import type { Forecast } from '../release/forecast';
import type { Release } from '../release/release';
import type { Mirror } from '../release/steps';
import type { Relabelling } from './adoption/relabelled';
import type { Observation, Reports } from './metrics/observation';
import type { Labels } from './objects/manifest';
import type { Output } from './objects/output';
import type { Engine as EngineName } from './routers/router';
import type { Site } from './site';

/** What runs a release. All that differs between controllers is behind this, so nothing has to ask which one it is. */
export interface Engine<Run extends Release = Release> {
  /** The key of what a router can do under it, in the router's `features`. */
  readonly name: EngineName;
  /** What it can do with any router. */
  readonly capabilities: Capabilities;
  /** The kind of object that it runs a release by. Absent when it has none. */
  readonly controller?: typeof ROLLOUT.kind | typeof CANARY.kind;
  /** Absent when nothing follows the release. */
  readonly notifier?: Notifier;
  /** What its controller's own metrics say. Absent when it has none. */
  readonly reports?: Reports;

  /** Refuses what it cannot run as declared, and warns where it can only come close. */
  review(release: Run, site: Site, findings: Findings): void;
  /** The objects of a release that passed review. */
  output(release: Run, site: Site): Output;
  /** How the release that it wrote into `scope` will really run. */
  forecast(release: Run, site: Site, scope: Construct): Forecast;

  /** Where no output brings traffic back within an interval, though half of the old pods are ready. */
  slowRollbacks?(release: Run, site: Site): SlowRollback[];

  /** Which pods are production. */
  production(release: Run): Production;
  /** How a dashboard finds its versions and its state. */
  observe(release: Run, site: Site): Observation;
  /** Lets a pod read from one of its own labels whether it is on trial. */
  markVersions(output: Output, release: Run): { readonly output: Output; readonly label: string };
  /** Absent when every pod of the service has all its labels. */
  relabelling?(release: Run, site: Site): Relabelling | undefined;
  /** Absent when the cluster cannot tell a promotion from a step that may be undone. */
  promotion?(release: Run): Promotion;
  /** Refuses a `ShadowMirror` that would clash with the routes that it writes. */
  reviewMirror?(mirror: Mirror, source: Run, site: Site, findings: Findings): void;
}

/** A release in which two versions run side by side. */
export type StagedRelease = CanaryRelease | BlueGreenRelease;

/** The engine that a platform is named after. */
export interface StagedEngine extends Engine<StagedRelease> {
  /** The pod label by which metrics tell versions apart. */
  readonly versionLabel: string;
}

/** One case in which unready pods hold up a rollback. */
export interface SlowRollback {
  /** What happens, and the way out. */
  readonly message: string;
  /** Set when the declaration shows that its author has weighed it, so that only the plan tells of it. */
  readonly isWeighed?: boolean;
}

/** The pods that serve production. */
export interface Production {
  readonly selector: Labels;
  /** What their names start with. */
  readonly owner: string;
}

/** What shows that a version is promoted, beyond being the only one among the pods of production. */
export interface Promotion {
  /** Labels that those pods must have, each with a shell command that prints its value. */
  readonly labels: Labels;
  /** The RBAC rules that the commands need. */
  readonly rules: readonly object[];
}

/** How a controller tells people of a release. */
export interface Notifier {
  review(release: Release, findings: Findings): void;
  add(output: Output, release: Release, site: Site, service: Construct): Output;
}
