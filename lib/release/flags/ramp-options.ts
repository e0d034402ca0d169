import type { CheckList } from '../../analysis/read';
import type { DurationLike, Percentage } from '../../input/units';

/** How a flag climbs by itself, and what switches it off. */
export interface RampOptions {
  /** The shares to go through, in rising order. A single step is a fixed share, guarded for as long as it is declared. */
  readonly steps: readonly RampStepOptions[];
  /** What must hold. Users who have the flag are the new version, and the others the stable one. */
  readonly checks: CheckList;
  /**
   * Raise it to start again from the first step, after the flag was switched off.
   * @default 1
   */
  readonly attempt?: number;
  /**
   * Kubernetes only: a label of the app's metrics that holds this flag's variant, for requests that meet several ramps.
   * @default - OpenTelemetry's pair, `feature_flag_key` and `feature_flag_result_variant`
   */
  readonly label?: string;
}

/** A ramp of a flag with variants. */
export interface VariantRampOptions extends RampOptions {
  /**
   * The variant that climbs. It is compared with the default variant.
   * @default - the only one beside the default
   */
  readonly variant?: string;
}

/** One step of a ramp. */
export interface RampStepOptions {
  /** The share of users that gets the flag, in steps of 0.001%. */
  readonly share: Percentage;
  /**
   * The least time at this share. Only the last step may go without. After the last pause, the checks end.
   * @default - the checks go on for good, unless the flag has climbed to 100%
   */
  readonly pause?: DurationLike;
}

/** Options for a set's `ramps`. */
export interface RampGuardOptions {
  /**
   * Kubernetes only: the image of the Jobs that guard the ramps. It needs `sh`, `curl`, `sed` and `awk`.
   * @default 'curlimages/curl:8.17.0'
   */
  readonly image?: string;
}
