// What a hand-written release does that its author would not expect.
import type { HandWritten, Trap } from '../../../controllers/hand-written';
import type { Inventory } from '../../../kubernetes/adoption/inventory';
import { describeAll, podLabelsOf } from '../../../kubernetes/adoption/shapes';
import type { Deployment } from '../../../kubernetes/objects/manifest';

export function trapsOf(release: HandWritten | undefined, pods: Deployment, inventory: Inventory): string[] {
  const budgets = inventory.selecting('PodDisruptionBudget', podLabelsOf(pods));
  const { containers } = pods.spec.template.spec;
  const traps: Trap[] = [
    ...(release?.traps() ?? []),
    [
      containers.some(({ ports }) => ports?.length) && !containers.some(({ readinessProbe }) => readinessProbe),
      'No container has a readiness probe, so a new pod gets requests before it can answer. Add `healthCheck`.',
    ],
    [budgets.length > 1, `${describeAll(budgets)} cover the same pods, so every eviction fails. Keep one.`],
  ];
  return [...new Set(traps.flatMap(([isThere, message]) => (isThere ? message : [])))];
}
