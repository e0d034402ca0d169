import type { EnvValue } from '../input/env';
import type { HttpMethod } from './options';

/** The `AnalysisTemplateSet` that a check came from. */
export interface CheckOrigin {
  readonly name: string;
  readonly clusterWide: boolean;
  /** The set itself, for a platform to find where it was emitted. */
  readonly construct: object;
}

/** What every validated check has. Times are in seconds, and rates are ratios. */
export interface CheckIdentity {
  /** Unique within a release. */
  readonly name: string;
  /** Where it was declared, for messages: `steps[1].checks[0]`. */
  readonly prop: string;
  /** Absent when not declared. */
  readonly interval?: number;
  readonly toleratedFailures: number;
  readonly dryRun: boolean;
  readonly set?: CheckOrigin;
}

/** What a metric check measures. Its value is in the unit of the check's `min` and `max`. */
export type Metric =
  | { readonly kind: 'successRate' | 'errorRate' | 'cpu' | 'memory' }
  | { readonly kind: 'latency' | 'latencyVsStable'; readonly percentile: number }
  | { readonly kind: 'errorsVsStable'; readonly floor: number }
  | { readonly kind: 'errorSignificance'; readonly confidence: number }
  | { readonly kind: 'errorBudget'; readonly objective: number }
  | { readonly kind: 'query'; readonly query: string };

/** The healthy range of a value. Both ends belong to it. */
export interface Bounds {
  readonly min?: number;
  readonly max?: number;
}

/** How much a metric check must have seen. */
export interface Evidence {
  /** Absent when not declared. */
  readonly window?: number;
  /** Zero when requests are not counted. */
  readonly minRequests: number;
  readonly onNoData: 'rollback' | 'wait';
  /** Absent when not declared. */
  readonly patience?: number;
  /** Set on a limit that may be judged by the evidence so far. A platform that cannot do so uses a fixed window. */
  readonly byEvidence?: boolean;
}

/** A check that reads a metric store. */
export type MetricCheck = CheckIdentity & Metric & Bounds & Evidence;

/** `Check.http`, validated. */
export interface HttpCheck extends CheckIdentity {
  readonly kind: 'http';
  readonly path: string;
  readonly method: HttpMethod;
  readonly headers: Readonly<Record<string, string>>;
  readonly status: number;
  readonly body?: string;
  readonly timeout: number;
}

/** `Check.job`, validated. */
export interface JobCheck extends CheckIdentity {
  readonly kind: 'job';
  readonly image: string;
  readonly command?: readonly string[];
  readonly env: Readonly<Record<string, EnvValue>>;
  readonly timeout: number;
}

/** `Check.webhook`, validated. */
export interface WebhookCheck extends CheckIdentity {
  readonly kind: 'webhook';
  readonly url: string;
  readonly timeout: number;
}

/** `Check.load`, validated. */
export interface LoadCheck extends CheckIdentity {
  readonly kind: 'load';
  readonly path: string;
  readonly requestsPerSecond: number;
}

/** `Check.template`, validated. Its `name` is the template's. */
export interface TemplateCheck extends CheckIdentity, Bounds {
  readonly kind: 'template';
  readonly clusterWide: boolean;
  readonly args: Readonly<Record<string, string>>;
  /** The args that are no text, each with what it stands for. */
  readonly argsFrom?: Readonly<Record<string, string>>;
  readonly background?: boolean;
  readonly namespace?: string;
  readonly window?: number;
}

/** `Check.alarm`, validated. */
export interface AlarmCheck extends CheckIdentity {
  readonly kind: 'alarm';
  readonly alarmName: string;
}

/** A check that asks, and so needs no traffic. */
export type ProbeCheck = HttpCheck | JobCheck | WebhookCheck;

/** Any check, validated. */
export type ReleaseCheck = MetricCheck | ProbeCheck | LoadCheck | TemplateCheck | AlarmCheck;

export function isMetricCheck(check: ReleaseCheck): check is MetricCheck {
  return 'onNoData' in check;
}

export function waitsOnNoData(check: ReleaseCheck): boolean {
  return isMetricCheck(check) && check.onNoData === 'wait';
}

export function isProbeCheck(check: ReleaseCheck): check is ProbeCheck {
  return check.kind === 'http' || check.kind === 'job' || check.kind === 'webhook';
}

export function isLoadCheck(check: ReleaseCheck): check is LoadCheck {
  return check.kind === 'load';
}

/** Whether a built-in check needs the stable version to serve requests too. */
export function comparesWithStable({ kind }: ReleaseCheck): boolean {
  return kind === 'errorsVsStable' || kind === 'latencyVsStable' || kind === 'errorSignificance';
}

/** Whether a built-in check counts failed requests. */
export function countsErrors({ kind }: ReleaseCheck): boolean {
  return ['successRate', 'errorRate', 'errorBudget', 'errorsVsStable', 'errorSignificance'].includes(kind);
}

/** Whether a check can stop a release. */
export function isGating(check: ReleaseCheck): boolean {
  return !check.dryRun && check.kind !== 'load';
}
