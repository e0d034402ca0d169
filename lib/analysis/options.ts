import type { SecretReference } from '../input/env';
import type { DurationLike, Multiple, Percentage } from '../input/units';

/** What every check that passes or fails takes. */
export interface CheckOptions {
  /**
   * The name that reports show: at most 23 lower-case letters, digits and dashes.
   * @default - made from the kind of check, such as `success-rate` or `latency-p99`
   */
  readonly name?: string;
  /**
   * The time between measurements.
   * @default - the platform's choice for metrics; once a step for other checks
   */
  readonly interval?: DurationLike;
  /**
   * How many measurements may fail. One more rolls the release back. It gives a metric check a fixed `window`.
   * @default 0
   */
  readonly toleratedFailures?: number;
  /**
   * Measures and reports, but never stops a release.
   * @default false
   */
  readonly dryRun?: boolean;
}

/** What every check that reads metrics takes. */
export interface MetricCheckOptions extends CheckOptions {
  /**
   * How far back each measurement looks. Each is then judged on its own, against the plain limit.
   * @default - rates and latency are judged by the evidence so far; other checks get the metric store's window
   */
  readonly window?: DurationLike;
  /**
   * The fewest requests in a window that count as evidence. With fewer, there is no data. It gives the check a fixed `window`.
   * @default - 20; for `cpu`, `memory` and `query`, requests are not counted
   */
  readonly minRequests?: number;
  /**
   * What happens when there is no data: the release is rolled back, or waits for a person. It is never promoted.
   * @default 'rollback'
   */
  readonly onNoData?: 'rollback' | 'wait';
  /**
   * How long a step may wait for evidence, after its pause. Then the plain rate decides, or `onNoData`.
   * A store that does not answer is waited for as long, up to ten minutes.
   * @default '30m'
   */
  readonly patience?: DurationLike;
}

/** Options for `Check.successRate`. */
export interface SuccessRateOptions extends MetricCheckOptions {
  /** The lowest share of requests that must succeed. */
  readonly min: Percentage;
}

/** Options for `Check.errorRate`. */
export interface ErrorRateOptions extends MetricCheckOptions {
  /** The highest share of requests that may fail. */
  readonly max: Percentage;
}

/** Options for `Check.latency`. */
export interface LatencyOptions extends MetricCheckOptions {
  /** The percentile to judge, such as 99 or 99.9. */
  readonly percentile: number;
  /** The longest that it may be. */
  readonly max: DurationLike;
}

/** Options for `Check.errorsVsStable`. */
export interface ErrorsVsStableOptions extends MetricCheckOptions {
  /** The new version's error rate may be at most this multiple of the stable one's. */
  readonly max: Multiple;
  /**
   * The stable error rate is taken to be at least this, so that one error against none is not infinitely worse.
   * @default '0.5%'
   */
  readonly floor?: Percentage;
}

/** Options for `Check.latencyVsStable`. */
export interface LatencyVsStableOptions extends MetricCheckOptions {
  /** The percentile to compare, such as 99. */
  readonly percentile: number;
  /** The new version's latency may be at most this multiple of the stable one's. */
  readonly max: Multiple;
}

/** Options for `Check.errorSignificance`. */
export interface ErrorSignificanceOptions extends MetricCheckOptions {
  /**
   * How sure one measurement must be that the new version fails more often, before it fails the check.
   * @default '99.9%'
   */
  readonly confidence?: Percentage;
}

/** Options for `Check.cpu` and `Check.memory`. */
export interface SaturationOptions extends MetricCheckOptions {
  /** The most that may be used, of the CPU that was reserved or of the memory limit. */
  readonly max: Percentage;
}

/** Options for `Check.errorBudget`. */
export interface ErrorBudgetOptions extends MetricCheckOptions {
  /** The share of requests that the service promises to answer well. */
  readonly objective: Percentage;
  /** How fast the error budget may burn. At `'1x'` it lasts exactly its period. */
  readonly maxBurnRate: Multiple;
}

/** What a custom query can refer to, on any platform. Use each as it is, inside a template string. */
export interface QueryScope {
  /** Selects the new version's pods: label matchers in PromQL, tags in Datadog, a `WHERE` condition in CloudWatch. */
  readonly canary: string;
  /** Selects the stable version's pods in the same way. */
  readonly stable: string;
  /** The check's window, such as `2m`. */
  readonly window: string;
}

/** Options for `Check.query`. Give `min`, `max` or both. */
export interface QueryOptions extends MetricCheckOptions {
  /** The name that reports show: at most 23 lower-case letters, digits and dashes. */
  readonly name: string;
  /** A query in the metric store's own language. Write it as a function to measure the new version alone. */
  readonly query: string | ((scope: QueryScope) => string);
  /**
   * The lowest healthy value, in the query's own unit.
   * @default - no lower bound
   */
  readonly min?: number;
  /**
   * The highest healthy value, in the query's own unit.
   * @default - no upper bound
   */
  readonly max?: number;
}

/** An HTTP method. */
export type HttpMethod = 'GET' | 'HEAD' | 'POST' | 'PUT' | 'PATCH' | 'DELETE' | 'OPTIONS';

/** Options for `Check.http`. */
export interface HttpCheckOptions extends CheckOptions {
  /** The path to request from the new version, with any query. */
  readonly path: string;
  /**
   * The request's method.
   * @default 'GET'
   */
  readonly method?: HttpMethod;
  /**
   * The request's headers. They are readable in the output, so keep secrets out.
   * @default - none
   */
  readonly headers?: Readonly<Record<string, string>>;
  /**
   * The status that the answer must have.
   * @default 200
   */
  readonly status?: number;
  /**
   * One line of text that the answer's body must contain.
   * @default - any body
   */
  readonly body?: string;
  /**
   * How long the answer may take.
   * @default '5s'
   */
  readonly timeout?: DurationLike;
}

/** Options for `Check.job`. */
export interface JobCheckOptions extends CheckOptions {
  /** The image to run. */
  readonly image: string;
  /**
   * The command to run. It finds the new version at `$TARGET_URL`, and passes by exiting with 0.
   * @default - the image's entry point
   */
  readonly command?: readonly string[];
  /**
   * More environment variables.
   * @default - none
   */
  readonly env?: Readonly<Record<string, string | SecretReference>>;
  /**
   * How long the Job may take, pulling its image included.
   * @default '5m'
   */
  readonly timeout?: DurationLike;
}

/** Options for `Check.webhook`. */
export interface WebhookCheckOptions extends CheckOptions {
  /** Gets a JSON POST with the service's `name` and `namespace`, and passes by answering 200. */
  readonly url: string;
  /**
   * How long the answer may take.
   * @default '10s'
   */
  readonly timeout?: DurationLike;
}

/** Options for `Check.load`. */
export interface LoadOptions {
  /**
   * The name that reports show.
   * @default 'load'
   */
  readonly name?: string;
  /**
   * The path to GET from the new version.
   * @default '/'
   */
  readonly path?: string;
  /**
   * How many requests to send each second, up to 200.
   * @default 5
   */
  readonly requestsPerSecond?: number;
}

/** A value that Argo Rollouts knows, for an arg with a name of its own. */
export interface TemplateArgSource {
  /** One of the standard args, the stable Service, or the path of a field of the Rollout. */
  readonly from:
    | 'canary-hash'
    | 'stable-hash'
    | 'canary-service'
    | 'stable-service'
    | 'service'
    | 'namespace'
    | 'port'
    | `${'metadata' | 'spec' | 'status'}.${string}`;
}

/** Options for `Check.template`. */
export interface TemplateCheckOptions {
  /** The name of an AnalysisTemplate (Argo Rollouts) or MetricTemplate (Flagger) that already exists. */
  readonly name: string;
  /**
   * Whether it is a ClusterAnalysisTemplate.
   * @default false
   */
  readonly clusterWide?: boolean;
  /**
   * The namespace of a MetricTemplate.
   * @default - the service's
   */
  readonly namespace?: string;
  /**
   * Runs an AnalysisTemplate beside all steps of a canary, as one with an `interval` and no `count` must. It can stop a
   * release, but no step waits for it. Flagger runs every template so.
   * @default - true for such a template in `workload`; others run at the end of each step
   */
  readonly background?: boolean;
  /**
   * Values for its args (Argo Rollouts) or variables (Flagger).
   * @default - only the standard args
   */
  readonly args?: Readonly<Record<string, string | TemplateArgSource>>;
  /**
   * The `{{ interval }}` of a MetricTemplate.
   * @default - the time between two of Flagger's checks
   */
  readonly window?: DurationLike;
  /**
   * How many measurements of a MetricTemplate may fail.
   * @default - as many as the other checks tolerate, or else 0
   */
  readonly toleratedFailures?: number;
  /**
   * The lowest healthy value of a MetricTemplate. An AnalysisTemplate holds its own bounds.
   * @default - no lower bound
   */
  readonly min?: number;
  /**
   * The highest healthy value of a MetricTemplate.
   * @default - no upper bound
   */
  readonly max?: number;
}

/** Options for `Check.alarm`. */
export interface AlarmCheckOptions {
  /** A CloudWatch alarm of your own, or its name. */
  readonly alarm: string | { readonly alarmName: string };
}
