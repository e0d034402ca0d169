import type * as Options from './options';

/** The options of each kind of check, by kind. */
export interface CheckOptionsByKind {
  readonly successRate: Options.SuccessRateOptions;
  readonly errorRate: Options.ErrorRateOptions;
  readonly latency: Options.LatencyOptions;
  readonly errorsVsStable: Options.ErrorsVsStableOptions;
  readonly latencyVsStable: Options.LatencyVsStableOptions;
  readonly errorSignificance: Options.ErrorSignificanceOptions;
  readonly cpu: Options.SaturationOptions;
  readonly memory: Options.SaturationOptions;
  readonly errorBudget: Options.ErrorBudgetOptions;
  readonly query: Options.QueryOptions;
  readonly http: Options.HttpCheckOptions;
  readonly job: Options.JobCheckOptions;
  readonly webhook: Options.WebhookCheckOptions;
  readonly load: Options.LoadOptions;
  readonly template: Options.TemplateCheckOptions;
  readonly alarm: Options.AlarmCheckOptions;
}

/** The name of a kind of check, as in `Check.<kind>()`. */
export type CheckKind = keyof CheckOptionsByKind;

/** A check is plain data, so it can also be read from JSON or YAML: `{ kind: 'errorRate', max: '1%' }`. */
export type Check = { [Kind in CheckKind]: { readonly kind: Kind } & CheckOptionsByKind[Kind] }[CheckKind];

/** The evidence that a new version must give. Options are validated by the construct that uses the check. */
export const Check = {
  /** Enough requests succeed. A request fails with a 5xx status, or a gRPC status that blames the server. */
  successRate: (options: Options.SuccessRateOptions): Check => ({ ...options, kind: 'successRate' }),
  /** Few enough requests fail. */
  errorRate: (options: Options.ErrorRateOptions): Check => ({ ...options, kind: 'errorRate' }),
  /** Requests are fast enough. */
  latency: (options: Options.LatencyOptions): Check => ({ ...options, kind: 'latency' }),
  /** The error rate is within a multiple of the stable version's. */
  errorsVsStable: (options: Options.ErrorsVsStableOptions): Check => ({ ...options, kind: 'errorsVsStable' }),
  /** Latency is within a multiple of the stable version's. */
  latencyVsStable: (options: Options.LatencyVsStableOptions): Check => ({ ...options, kind: 'latencyVsStable' }),
  /** Errors are not significantly more frequent than on the stable version. */
  errorSignificance: (options?: Options.ErrorSignificanceOptions): Check => ({ ...options, kind: 'errorSignificance' }),
  /** No new replica uses too much of the CPU reserved for it. */
  cpu: (options: Options.SaturationOptions): Check => ({ ...options, kind: 'cpu' }),
  /** No new container comes too close to its memory limit. */
  memory: (options: Options.SaturationOptions): Check => ({ ...options, kind: 'memory' }),
  /** The error budget of an objective does not burn too fast. */
  errorBudget: (options: Options.ErrorBudgetOptions): Check => ({ ...options, kind: 'errorBudget' }),
  /** A query of your own stays within bounds, such as a conversion rate. */
  query: (options: Options.QueryOptions): Check => ({ ...options, kind: 'query' }),
  /** A smoke test: the new version answers one request well. */
  http: (options: Options.HttpCheckOptions): Check => ({ ...options, kind: 'http' }),
  /** A container of your own, such as a test suite, succeeds against the new version. */
  job: (options: Options.JobCheckOptions): Check => ({ ...options, kind: 'job' }),
  /** Another system agrees. */
  webhook: (options: Options.WebhookCheckOptions): Check => ({ ...options, kind: 'webhook' }),
  /** Sends requests to the new version, so that the other checks of a quiet service have something to judge. */
  load: (options?: Options.LoadOptions): Check => ({ ...options, kind: 'load' }),
  /** A template that already exists in the cluster passes. */
  template: (options: Options.TemplateCheckOptions): Check => ({ ...options, kind: 'template' }),
  /** A CloudWatch alarm of your own stays quiet. ECS only. */
  alarm: (options: Options.AlarmCheckOptions): Check => ({ ...options, kind: 'alarm' }),
};
