import type { Controller } from '../controller';
import {
  ANALYSIS_TEMPLATE,
  ARGO_GROUP,
  CLUSTER_ANALYSIS_TEMPLATE,
  ROLLOUT,
  type RolloutStatus,
  templateKind,
  type TemplateReference,
} from './objects';

export const ARGO_ROLLOUTS: Controller = {
  id: 'argo-rollouts',
  name: 'Argo Rollouts',
  kind: ROLLOUT,
  runsPods: true,
  image: /(^|\/)argo-rollouts$/,
  decidingFields: {
    [ROLLOUT.kind]: ['/spec/strategy', '/spec/paused', '/spec/progressDeadlineAbort'],
    [ANALYSIS_TEMPLATE.kind]: ['/spec'],
    [CLUSTER_ANALYSIS_TEMPLATE.kind]: ['/spec'],
  },
  annotationPrefixes: [`rollout.${ARGO_GROUP}/`, `argo-rollouts.${ARGO_GROUP}/`],
  isUnderWay: ({ stableRS, currentPodHash }: RolloutStatus) => stableRS !== currentPodHash,
  templateIn: (_field, { templateName: name, clusterScope }: Partial<TemplateReference>) =>
    name === undefined ? undefined : { ...templateKind(clusterScope), name },
};
