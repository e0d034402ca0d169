// What a hand-written Canary does that its author would not expect.
import { MENDED, type Trap } from '../hand-written';
import { weightsOf } from './draft';
import type { CanaryMetric, CanarySpec } from './objects';

export function trapsOfCanary({
  analysis = {},
  provider = '',
  skipAnalysis,
  revertOnDeletion,
}: Partial<CanarySpec>): Trap[] {
  const {
    threshold = 1,
    iterations,
    stepWeights,
    maxWeight = 100,
    mirror,
    metrics = [],
    webhooks = [],
    alerts = [],
  } = analysis;
  const weights = weightsOf(analysis);
  const isWeighted = !iterations && weights.length > 0;
  return [
    [skipAnalysis, '`skipAnalysis` promotes every version that starts.'],
    [metrics.length + webhooks.length === 0, 'It has no metrics and no webhooks: any version that starts is promoted.'],
    [
      threshold > 1,
      `\`threshold: ${threshold}\` tolerates ${threshold - 1} failed checks in all, and a bad version keeps its share for ${threshold + 1} intervals.`,
    ],
    [!revertOnDeletion, `Without \`revertOnDeletion\`, deleting the Canary leaves no pod. ${MENDED}`],
    [
      stepWeights?.some((weight, index) => weight <= (stepWeights[index - 1] ?? 0)),
      '`stepWeights` does not rise at each step, so Flagger hangs there.',
    ],
    [
      isWeighted && !stepWeights && weights.at(-1)! > maxWeight,
      `\`maxWeight\` is no cap: the last step is at ${weights.at(-1)}%.`,
    ],
    [isWeighted && provider === 'kubernetes', 'With the provider `kubernetes`, Flagger ignores the weights.'],
    [
      isWeighted && mirror && /nginx|gatewayapi|linkerd/.test(provider),
      `With weights and \`mirror\`, a release on ${provider} stays at 0% for ever.`,
    ],
    ...alerts.map(({ name, severity }): Trap => [
      !severity,
      `The alert "${name}" has no \`severity\`, so it sends nothing.`,
    ]),
    ...metrics.flatMap((metric) =>
      ofMetric(metric).map(([isThere, what]): Trap => [isThere, `The metric "${metric.name}" ${what}`]),
    ),
  ];
}

function ofMetric({ name, templateRef, interval, thresholdRange }: CanaryMetric): Trap[] {
  const { min, max } = thresholdRange ?? {};
  return [
    [templateRef && !interval, `has no \`interval\`, so its template gets an empty one. ${MENDED}`],
    [thresholdRange && (min ?? max) === undefined, 'has an empty range, so any value passes.'],
    [
      templateRef && /^request-(success-rate|duration)$/.test(name),
      "has a reserved name, so Flagger's own query runs too.",
    ],
    [
      name === 'request-success-rate' && min !== undefined && min <= 1,
      `is a percentage, so \`min: ${min}\` passes nearly anything.`,
    ],
  ];
}
