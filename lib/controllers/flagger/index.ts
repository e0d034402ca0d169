import type { Controller } from '../controller';
import { CANARY, type CanaryMetric, type CanaryStatus, METRIC_TEMPLATE } from './objects';

export const FLAGGER: Controller = {
  id: 'flagger',
  name: 'Flagger',
  kind: CANARY,
  runsPods: false,
  image: /(^|\/)flagger$/,
  decidingFields: {
    [CANARY.kind]: ['/spec/analysis', '/spec/skipAnalysis', '/spec/suspend'],
    [METRIC_TEMPLATE.kind]: ['/spec'],
  },
  annotationPrefixes: [],
  isUnderWay: ({ canaryWeight }: CanaryStatus) => Boolean(canaryWeight),
  templateIn: (field, { name, namespace }: Partial<NonNullable<CanaryMetric['templateRef']>>) =>
    field === 'templateRef' && name !== undefined ? { ...METRIC_TEMPLATE, name, namespace } : undefined,
};
