import type { Rollout } from '../../../controllers/argo/objects';
import { TRACK_LABEL } from '../../workload/pods';

/** Has the controller label the pods of each version, and label them anew at promotion. */
export function withTrackLabels(rollout: Rollout): Rollout {
  const [onTrial, stable] = ['canary', 'stable'].map((track) => ({ labels: { [TRACK_LABEL]: track } }));
  const { canary, blueGreen } = rollout.spec.strategy!;
  const strategy = canary
    ? { canary: { ...canary, canaryMetadata: onTrial, stableMetadata: stable } }
    : { blueGreen: { ...blueGreen, previewMetadata: onTrial, activeMetadata: stable } };
  return { ...rollout, spec: { ...rollout.spec, strategy } };
}
