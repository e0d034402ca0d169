// What the strategies of a Rollout share.
import type { Analysis, CanaryStrategy, RolloutStep, RolloutStrategy } from '../../../controllers/argo/objects';
import { formatDuration } from '../../../input/units';
import type { Manifest } from '../../objects/manifest';
import type { ArgoRouting } from '../../routers/router';

/** A Rollout's `strategy`, with the Services and routes that it refers to. */
export interface Strategy {
  readonly strategy: RolloutStrategy;
  readonly services: readonly string[];
  readonly routes: readonly Manifest[];
  /** The time that Argo Rollouts counts against the progress deadline although nothing is wrong. */
  readonly idleSeconds: number;
}

/** The fields of a canary strategy that let a router take traffic back while old pods are unready. */
export function rollbackFields({ pingPong }: ArgoRouting): CanaryStrategy {
  return {
    // Otherwise an abort moves no weight until every old pod is ready. Steps, too, now go on with half of their pods.
    replicaProgressThreshold: { type: 'Percent', value: 50 },
    // After an abort, the controller switches the canary Service to and fro for as long as the canary has pods. That
    // keeps an audience on the rejected version, and makes Istio put off every change, the rollback included.
    // Where two Services take turns, the pods are needed until the router has followed.
    abortScaleDownDelaySeconds: pingPong ? undefined : 1,
  };
}

export function run(analysis: Analysis | undefined): RolloutStep[] {
  return analysis ? [{ analysis }] : [];
}

export function pause(length: number | 'approval'): RolloutStep[] {
  if (length === 'approval') return [{ pause: {} }];
  return length > 0 ? [{ pause: { duration: formatDuration(length) } }] : [];
}

/** The same strategy with no step and no check. Its Services, routes and templates stay, for the next release. */
export function inEmergency({ strategy: { canary, blueGreen }, ...rest }: Strategy): Strategy {
  const atOnce = canary
    ? { canary: { ...canary, steps: undefined, analysis: undefined, replicaProgressThreshold: undefined } }
    : {
        blueGreen: {
          ...blueGreen,
          prePromotionAnalysis: undefined,
          postPromotionAnalysis: undefined,
          autoPromotionEnabled: true,
          autoPromotionSeconds: undefined,
        },
      };
  return { ...rest, strategy: atOnce, idleSeconds: 0 };
}
