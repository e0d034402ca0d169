import type { Check } from '../../analysis/check';
import type { DeclarationProps } from '../declaration';
import type { DurationLike, Percentage } from '../../input/units';
import type { RampGuardOptions, RampOptions, VariantRampOptions } from './ramp-options';

/** What a set of flags takes, on any platform. */
export interface FlagSetProps extends DeclarationProps {
  /** The flags, by the key that the app asks for. */
  readonly flags: Readonly<Record<string, FlagOptions>>;
  /**
   * Named groups of users, for flags to refer to.
   * @default - none
   */
  readonly segments?: Readonly<Record<string, SegmentOptions>>;
  /**
   * Kubernetes only: hands the flags to the OpenFeature Operator, which gives each pod a flagd sidecar.
   * @default - a ConfigMap, which the app's flagd provider reads in process
   */
  readonly operator?: boolean;
  /**
   * Keeps the services that read the set ready for a `ramp`. On Kubernetes that changes their pods once, and starting
   * or ending a ramp then starts no release.
   * @default - only while a flag has a ramp
   */
  readonly ramps?: true | RampGuardOptions;
  /**
   * AWS only: how a change to the flags spreads, and what switches it back.
   * @default - the platform's own pace, with no checks
   */
  readonly deployment?: FlagDeploymentOptions;
}

/** A flag: on or off, or one of several variants. */
export type FlagOptions = OnOffFlagOptions | VariantFlagOptions;

/** Why a flag exists. */
export type FlagKind = 'release' | 'experiment' | 'ops' | 'permission';

/** What a flag can give the app. All variants of one flag have the same type. */
export type FlagValue = boolean | string | number | Readonly<Record<string, unknown>>;

/** What every flag takes. */
export interface CommonFlagOptions {
  /**
   * Why it exists.
   * @default 'release'
   */
  readonly kind?: FlagKind;
  /**
   * Who answers for it.
   * @default - nobody
   */
  readonly owner?: string;
  /**
   * The last day on which it should exist, such as `'2030-06-30'`. After that day, in UTC, synthesis warns.
   * @default - it is permanent
   */
  readonly removeBy?: string;
  /**
   * The kill switch: everyone gets the old path, whatever else the flag says.
   * @default false
   */
  readonly killed?: boolean;
  /**
   * Applies the flag's rules on canary pods only. All other pods take the old path, and so does a promoted canary.
   * @default false
   */
  readonly canaryOnly?: boolean;
  /**
   * The attribute that shares are drawn by, such as `accountId`. Callers without it take the old path.
   * @default 'targetingKey'
   */
  readonly bucketBy?: string;
  /**
   * Flags with the same salt pick the same users. Changing it picks new ones.
   * @default - the flag's key, so that flags are independent
   */
  readonly salt?: string;
}

/** A flag that is on or off. `allow` is tried first, then `segments` in their order, then `share`. */
export interface OnOffFlagOptions extends CommonFlagOptions {
  /**
   * The targeting keys for which it is on.
   * @default - none
   */
  readonly allow?: readonly string[];
  /**
   * The share of each segment for which it is on: `{ staff: '100%', beta: '25%' }`.
   * @default - none
   */
  readonly segments?: Readonly<Record<string, Percentage>>;
  /**
   * The share of everyone else for which it is on, in steps of 0.001%.
   * @default '0%'
   */
  readonly share?: Percentage;
  /**
   * In place of `share`: shares that it climbs through by itself, and the checks that switch it off for everyone.
   * @default - none
   */
  readonly ramp?: RampOptions;
}

/** A flag with several variants. `allow` is tried first, then `segments` in their order, then `share`. */
export interface VariantFlagOptions extends CommonFlagOptions {
  /** The values, by name. */
  readonly variants: Readonly<Record<string, FlagValue>>;
  /** The variant that is the old path. It takes whatever the shares leave. */
  readonly defaultVariant: string;
  /**
   * The targeting keys that get each variant.
   * @default - none
   */
  readonly allow?: Readonly<Record<string, readonly string[]>>;
  /**
   * The shares within each segment: `{ staff: { green: '100%' } }`.
   * @default - none
   */
  readonly segments?: Readonly<Record<string, Readonly<Record<string, Percentage>>>>;
  /**
   * The share of everyone else that gets each variant, in steps of 0.001%.
   * @default - everyone gets the default variant
   */
  readonly share?: Readonly<Record<string, Percentage>>;
  /**
   * In place of `share`: shares that one variant climbs through by itself, and the checks that switch it off.
   * @default - none
   */
  readonly ramp?: VariantRampOptions;
}

/** The users whose attributes all match, by the names that the attributes have in the evaluation context. */
export type SegmentOptions = Readonly<Record<string, AttributeMatch>>;

/** An attribute equals a value, is one of several, starts or ends with a text, or is at least a semantic version. */
export type AttributeMatch =
  | string
  | number
  | boolean
  | readonly (string | number)[]
  | { readonly startsWith: string }
  | { readonly endsWith: string }
  | { readonly minVersion: string };

/** How a change to a set of flags is deployed. */
export interface FlagDeploymentOptions {
  /**
   * How long the change takes to reach every replica.
   * @default '20m'
   */
  readonly duration?: DurationLike;
  /**
   * How long after that a failed check still switches it back.
   * @default '10m'
   */
  readonly bakeTime?: DurationLike;
  /**
   * The alarms that switch it back, each as `Check.alarm()`.
   * @default - none
   */
  readonly checks?: readonly Check[];
}
