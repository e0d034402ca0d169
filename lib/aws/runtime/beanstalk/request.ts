import type { Question } from '../../../analysis/evidence';
import type { AlarmCheck, HttpCheck, MetricCheck, WebhookCheck } from '../../../analysis/model';

export type Probe = HttpCheck | WebhookCheck;

/** A check on the requests after the swap. Its `interval` is set, and so is its `window` unless it has `evidence`. */
export interface BakeCheck {
  readonly check: MetricCheck;
  readonly evidence?: {
    /** Asked throughout. An answer out of range swaps back. */
    readonly watch: readonly Question[];
    /** Asked from the end of the bake time, until all are in range or the patience ends. Then the verdict decides. */
    readonly proof: readonly Question[];
    readonly verdict: readonly Question[];
    readonly patience: number;
  };
}

/** How a release goes. Times are in seconds. */
export interface ReleasePlan {
  readonly scheme: 'http' | 'https';
  /** The host name that probes ask for. */
  readonly host?: string;
  /** How long the idle environment may take to be deployed, and then to become healthy. */
  readonly progressDeadline: number;
  readonly startup: number;
  /** What is asked before the swap, and right after it. */
  readonly before: readonly Probe[];
  readonly after: readonly Probe[];
  /** The time from the smoke test to the swap. */
  readonly delay: number;
  readonly bakeTime: number;
  readonly gauges: readonly BakeCheck[];
  /** How long the bake may go without an answer from AWS. */
  readonly outageTime: number;
  /** What must not be firing at the swap, and what must stay quiet through the bake. */
  readonly alarmsBefore: readonly AlarmCheck[];
  readonly alarmsAfter: readonly AlarmCheck[];
  /** False in an emergency, which only a broken limit stops. */
  readonly needsRequests: boolean;
}

/** One setting of an environment, in Beanstalk's words. */
export interface Option {
  readonly Namespace: string;
  readonly OptionName: string;
  readonly Value: string;
}

/** An image for the Docker platform, or a bundle in S3. */
export type Source =
  { readonly Image: string; readonly Port: string } | { readonly Bucket: string; readonly Key: string };

/** What the template says of a service. */
export interface Properties {
  readonly Name: string;
  readonly Application: string;
  /** A platform branch, or the full name of a solution stack. */
  readonly Platform: string;
  readonly Source: Source;
  readonly Options: readonly Option[];
  /** A `ReleasePlan` as JSON, since CloudFormation would turn its numbers into strings. */
  readonly Course: string;
}

/** What CloudFormation asks. */
export interface Request {
  readonly RequestType: 'Create' | 'Update' | 'Delete';
  readonly RequestId: string;
  readonly StackId: string;
  readonly PhysicalResourceId?: string;
  readonly ResourceProperties: Properties;
}

/** What the first call adds to a request, and the CDK's provider hands to every later one. */
export interface Start {
  /** The prefix of the production CNAME, which also starts the names of the environments. */
  readonly PhysicalResourceId: string;
  /** In milliseconds since the epoch, as all moments here. */
  readonly StartedAt: number;
  /** The stack is rolling back, to a version that has served before. */
  readonly IsReturn: boolean;
}

/** What a step of a release has to go on. */
export interface Run extends Start {
  readonly properties: Properties;
  readonly plan: ReleasePlan;
  readonly stack: string;
}

/** The release is not over: ask again. The text says what it waits for. */
export class Waiting extends Error {}

/** The release has failed. Any other error may pass, and is tried again. */
export class Refusal extends Error {}

export function secondsSince(moment: number): number {
  return (Date.now() - moment) / 1000;
}
