import type { Platform, Release } from 'cdk-progressive-delivery';
import type { EngineName, TestNamespace } from '../harness';
import type { Cause, Outcome, Setting, Site } from '../scenarios';

/** How a controller ended a release, in words that do not depend on the controller. */
export interface ControllerVerdict {
  readonly outcome: Outcome;
  /** The declared step that was under way or being prepared, from 0. */
  readonly step?: number;
  readonly cause?: Cause;
  readonly check?: string;
  /** In the unit of the check's bounds: a ratio for rates, seconds for latency. */
  readonly value?: number;
  /** The controller's own words, or what a failed probe printed. */
  readonly message?: string;
  /** Set when promotion replaced the stable pods one by one, so that the share climbed from the last weight. */
  readonly rolledInPlace?: boolean;
  /** Set when steps end on the ticks of a fixed clock, so that one which began late is the shorter for it. */
  readonly onFixedClock?: boolean;
  /** When a controller with a fixed clock first saw the change. */
  readonly noticedUnixMs?: number;
}

/** One release, followed from before it is applied. */
export interface Run {
  /** Resolves when the release has ended, or waits for a person for lack of data. */
  verdict(): Promise<ControllerVerdict>;
  /** Resolves when the release has stopped at a step with `pause: 'approval'`. */
  awaitsApproval(): Promise<void>;
  approve(): Promise<void>;
  abort(): Promise<void>;
}

/** All that the scenarios need to know of a controller. */
export interface Engine {
  /** Begins the name of each test. */
  readonly name: EngineName;
  platform(setting: Setting, site: Site): Platform;
  /** Creates what an operator would have, such as a metric store's keys. */
  prepare(ns: TestNamespace, setting: Setting): Promise<void>;
  /** Resolves when the first version of a service is serving, and a release can begin. */
  installed(ns: TestNamespace, service: string): Promise<void>;
  /** Called just before a change is applied, so that it can tell this release from the last. */
  follow(ns: TestNamespace, release: Release): Promise<Run>;
}
