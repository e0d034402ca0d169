import type { Construct } from 'constructs';
import type { CheckSet } from '../analysis/read';
import type { Capabilities } from './features';
import type { Findings, Warning } from '../input/findings';
import type { FlagSet } from './flags/model';
import type { RampedFlag } from './flags/ramp';
import type { Forecast } from './forecast';
import type { Release } from './release';

/** Where a declaration stands while it is reviewed. */
export interface ReviewContext {
  /** The construct that is being declared. Add nothing to it yet. */
  readonly scope: Construct;
  /** Where problems and warnings go. */
  readonly findings: Findings;
}

/** @internal */
export interface AdoptionContext extends ReviewContext {
  /** Whether the user wrote a prop, which a release with its defaults no longer shows. */
  isDeclared(prop: string): boolean;
}

/**
 * What runs releases: the facts about one cluster or account.
 * `Resources` is what it generates for a service, and `FlagResources` for `FeatureFlags`.
 */
export interface Platform<Resources = unknown, FlagResources = unknown> {
  /** What messages call it, such as `ArgoRollouts with Router.istio()`. */
  readonly name: string;
  /** What it can do. A declaration that asks for anything else is refused before `review`. */
  readonly capabilities: Capabilities;

  /**
   * Completes a release with what its `workload` shows, such as its port. It comes before all else.
   * @internal
   */
  adopt?<Run extends Release>(release: Run, context: AdoptionContext): Run;
  /**
   * Refuses what it cannot run as declared, and warns where it can only come close.
   * It also sees declarations with mistakes, in which refused values have been replaced by harmless ones.
   */
  review(release: Release, context: ReviewContext): void;
  /** Creates the objects of a release that passed review. */
  render(release: Release, scope: Construct): Resources;
  /** How it will really run a release that it has rendered into `scope`. `plan()` and `simulate()` need this. */
  forecast?(release: Release, scope: Construct): Forecast;

  /** As `review`, for an `AnalysisTemplateSet`. */
  reviewSet?(set: CheckSet, context: ReviewContext): void;
  /** Creates what services share of an `AnalysisTemplateSet`. Without this, each service gets its own copy. */
  renderSet?(set: CheckSet, scope: Construct): Resources | undefined;

  /** As `review`, for `FeatureFlags`. */
  reviewFlags?(set: FlagSet, context: ReviewContext): void;
  /** Creates the objects that hold the flags. A platform with the feature `flags` must have it. */
  renderFlags?(set: FlagSet, scope: Construct): FlagResources;
  /** As `forecast`, for the ramp of one flag of a set that it has rendered into `scope`. */
  forecastRamp?(flag: RampedFlag, set: FlagSet, scope: Construct): Forecast;

  /** Shows a warning in the way of the platform's toolkit. Without this, it goes to standard error. */
  report?(warning: Warning, scope: Construct): void;
}
