// The objects of Flagger, as far as anything here writes or reads them. Nothing has validated one that was written by
// hand, so most fields may be absent.
import { type Condition, isKind, type Kind, type KubeObject, type Reference } from '../objects';

export const FLAGGER_GROUP = 'flagger.app';
const apiVersion = `${FLAGGER_GROUP}/v1beta1`;

export const CANARY = { apiVersion, kind: 'Canary' } as const;
export const METRIC_TEMPLATE = { apiVersion, kind: 'MetricTemplate' } as const;
export const ALERT_PROVIDER = { apiVersion, kind: 'AlertProvider' } as const;

export type Canary = KubeObject<CanarySpec, CanaryStatus>;

export interface CanarySpec {
  readonly provider?: string;
  readonly metricsServer?: string;
  readonly targetRef: Reference;
  readonly autoscalerRef?: Reference;
  readonly ingressRef?: Partial<Reference>;
  readonly progressDeadlineSeconds?: number;
  readonly revertOnDeletion?: boolean;
  readonly skipAnalysis?: boolean;
  readonly suspend?: boolean;
  readonly service?: CanaryServiceSpec;
  readonly analysis?: CanaryAnalysis;
}

/** What Flagger writes the Services and the routes from. */
export interface CanaryServiceSpec {
  readonly name?: string;
  readonly port: number;
  readonly targetPort?: number | string;
  readonly portName?: string;
  readonly appProtocol?: string;
  readonly portDiscovery?: boolean;
  readonly headless?: boolean;
  readonly hosts?: readonly string[];
  readonly gateways?: readonly string[];
  readonly gatewayRefs?: readonly { readonly kind?: string; readonly name?: string; readonly namespace?: string }[];
  /** In the words of the router. */
  readonly match?: readonly object[];
  readonly mirror?: readonly object[];
}

export interface CanaryAnalysis {
  readonly interval?: string;
  /** The failed check that reaches this number rolls the release back. */
  readonly threshold?: number;
  readonly primaryReadyThreshold?: number;
  readonly canaryReadyThreshold?: number;
  readonly iterations?: number;
  readonly stepWeight?: number;
  readonly maxWeight?: number;
  readonly stepWeights?: readonly number[];
  readonly mirror?: boolean;
  readonly mirrorWeight?: number;
  readonly match?: readonly { readonly headers?: HeaderMatches }[];
  readonly sessionAffinity?: {
    readonly cookieName?: string;
    readonly primaryCookieName?: string;
    readonly maxAge?: number;
    readonly path?: string;
  };
  readonly metrics?: readonly CanaryMetric[];
  readonly webhooks?: readonly Hook[];
  readonly alerts?: readonly {
    readonly name: string;
    readonly severity?: Severity;
    readonly providerRef?: { readonly name: string };
  }[];
}

export type HeaderMatches = Readonly<Record<string, { readonly exact?: string; readonly regex?: string }>>;

/** Each level takes in those after it. */
export type Severity = 'info' | 'warn' | 'error';

export interface CanaryMetric {
  readonly name: string;
  readonly interval?: string;
  readonly templateRef?: { readonly name: string; readonly namespace?: string };
  readonly templateVariables?: Readonly<Record<string, string>>;
  readonly thresholdRange?: { readonly min?: number; readonly max?: number };
  /** Early versions had these two in place of a template and a range. */
  readonly query?: string;
  readonly threshold?: number;
}

export type HookType =
  | 'confirm-rollout'
  | 'pre-rollout'
  | 'rollout'
  | 'confirm-traffic-increase'
  | 'confirm-promotion'
  | 'rollback'
  | 'post-rollout'
  | 'event';

/** One entry of a Canary's `webhooks`. Those of a type run in order, up to the first that fails. */
export interface Hook {
  readonly name: string;
  /** Flagger takes one with none for a `rollout` hook. */
  readonly type?: HookType;
  readonly url: string;
  readonly timeout?: string;
  readonly muteAlert?: boolean;
  readonly metadata?: Readonly<Record<string, string>>;
}

export type CanaryPhase =
  | 'Initializing'
  | 'Initialized'
  | 'Waiting'
  | 'Progressing'
  | 'WaitingPromotion'
  | 'Promoting'
  | 'Finalising'
  | 'Succeeded'
  | 'Failed'
  | 'Terminating'
  | 'Terminated';

export interface CanaryStatus {
  readonly phase?: CanaryPhase;
  readonly canaryWeight?: number;
  readonly iterations?: number;
  readonly failedChecks?: number;
  readonly lastTransitionTime?: string;
  readonly lastAppliedSpec?: string;
  readonly lastPromotedSpec?: string;
  /** A checksum for each `configmap/<name>` and `secret/<name>` that the pods use. */
  readonly trackedConfigs?: Readonly<Record<string, string>>;
  readonly conditions?: readonly Condition[];
}

export type MetricTemplate = KubeObject<{
  readonly provider?: { readonly type?: string; readonly address?: string };
  readonly query?: string;
}>;

export function isCanary(object: Kind): object is Canary {
  return isKind(object, CANARY);
}
