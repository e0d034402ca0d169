// How a Job in the cluster asks about a Rollout.
import { ARGO_GROUP } from './objects';

/** A shell command that prints the hash of the version that is promoted. */
export function stableHashCommand(rollout: string): string {
  return `kubectl get rollout ${rollout} -o 'jsonpath={.status.stableRS}'`;
}

/** The RBAC rule that the command needs. */
export function ruleToRead(rollout: string): object {
  return { apiGroups: [ARGO_GROUP], resources: ['rollouts'], resourceNames: [rollout], verbs: ['get'] };
}
