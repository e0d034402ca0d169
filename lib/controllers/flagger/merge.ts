// The user's Canary keeps all that a declaration has no words for. How a release goes is the declaration's.
import { unlessEmpty } from '../objects';
import type { CanarySpec } from './objects';

/** `replaced` names the declaration's checks. Any other webhook is a gate or a test of the user's, and stays. */
export function mergeCanarySpec(theirs: CanarySpec, ours: CanarySpec, replaced: readonly string[]): CanarySpec {
  const { analysis: before = {}, skipAnalysis: _skip, ...kept } = theirs;
  const { analysis: now = {}, autoscalerRef, progressDeadlineSeconds } = ours;
  const joined = <T extends { readonly name: string }>(declared: readonly T[], existing: readonly T[]) => {
    const names = [...replaced, ...declared.map(({ name }) => name)];
    return unlessEmpty([...declared, ...existing.filter(({ name }) => !names.includes(name))]);
  };
  return {
    ...ours,
    ...kept,
    autoscalerRef: kept.autoscalerRef ?? autoscalerRef,
    progressDeadlineSeconds,
    analysis: {
      ...now,
      webhooks: joined(now.webhooks ?? [], before.webhooks ?? []),
      alerts: joined(now.alerts ?? [], before.alerts ?? []),
    },
  };
}
