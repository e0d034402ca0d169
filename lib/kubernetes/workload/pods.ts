import type { Selector } from '../../controllers/objects';
import type { ReleasedService } from '../../release/service';
import { type Autoscaling, DEFAULT_REPLICAS } from '../../release/workload';
import { adoptionOf } from '../adoption/adopted';
import { countOf, podLabelsOf } from '../adoption/shapes';
import type { Labels } from '../objects/manifest';

/** The label that selectors use. Flagger knows it without any flag, and Istio shows it as the app's name. */
export const APP_LABEL = 'app';

/** Says `canary` on the pods of a canary, where something needs to know. */
export const TRACK_LABEL = 'progressive-delivery/track';

/** The facts about a service's pods that hold for both forms of workload. */
export interface Pods {
  /** Selects the pods of every version. */
  readonly selector: Labels;
  /** The rest of the user's selector, for the objects that can say it. */
  readonly expressions?: Selector['matchExpressions'];
  readonly replicas: number | Autoscaling;
  readonly deploymentName: string;
}

export function podsOf({ name, workload }: ReleasedService): Pods {
  const adoption = adoptionOf(workload);
  if (adoption === undefined) {
    return { selector: { [APP_LABEL]: name }, replicas: workload.replicas ?? DEFAULT_REPLICAS, deploymentName: name };
  }
  const { pods, rollout } = adoption;
  // A live selector cannot change, and only it matches the pods that already run.
  const { matchLabels = {}, matchExpressions: expressions } = rollout?.spec?.selector ?? pods.spec.selector;
  const named = Object.entries(podLabelsOf(pods)).filter(([key]) => expressions?.some((each) => each.key === key));
  return {
    selector: Object.keys(matchLabels).length > 0 ? matchLabels : Object.fromEntries(named),
    expressions,
    replicas: workload.replicas ?? (countOf((rollout ?? pods).spec.replicas) || DEFAULT_REPLICAS),
    deploymentName: pods.metadata.name,
  };
}
