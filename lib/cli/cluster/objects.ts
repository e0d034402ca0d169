// The parts of Kubernetes' own objects that the commands read.
import { hasPods } from '../../controllers';
import type { Condition, Kind, KubeObject, Labels, PodOutline, Selector } from '../../controllers/objects';

/** The annotation in which a client-side apply keeps what it was given. */
export const LAST_APPLIED = 'kubectl.kubernetes.io/last-applied-configuration';

interface ContainerStatus {
  readonly state?: { readonly waiting?: { readonly reason?: string } };
}

export type Pod = KubeObject<
  PodOutline['spec'],
  {
    readonly conditions?: readonly Condition[];
    readonly phase?: string;
    readonly initContainerStatuses?: readonly ContainerStatus[];
    readonly containerStatuses?: readonly ContainerStatus[];
  }
>;

export type Deployment = KubeObject<
  {
    readonly replicas?: number;
    readonly paused?: boolean;
    readonly selector: Selector;
    readonly template: PodOutline;
  },
  {
    readonly observedGeneration?: number;
    readonly replicas?: number;
    readonly updatedReplicas?: number;
    readonly availableReplicas?: number;
    readonly conditions?: readonly Condition[];
  }
>;

export type Event = KubeObject & { readonly message?: string; readonly lastTimestamp?: string };

export const CONFIG_MAP: Kind = { apiVersion: 'v1', kind: 'ConfigMap' };
export const DEPLOYMENT: Kind = { apiVersion: 'apps/v1', kind: 'Deployment' };
export const EVENT: Kind = { apiVersion: 'v1', kind: 'Event' };
export const NAMESPACE: Kind = { apiVersion: 'v1', kind: 'Namespace' };
export const POD: Kind = { apiVersion: 'v1', kind: 'Pod' };
export const REPLICA_SET: Kind = { apiVersion: 'apps/v1', kind: 'ReplicaSet' };
export const SECRET: Kind = { apiVersion: 'v1', kind: 'Secret' };
export const SERVICE: Kind = { apiVersion: 'v1', kind: 'Service' };

export function nameOf({ kind, metadata }: KubeObject): string {
  return `${kind} ${metadata.name}`;
}

/** A label selector, as a list request takes it. */
export function labelQuery(labels: Labels = {}): { labelSelector: string } {
  return {
    labelSelector: Object.entries(labels)
      .map(([key, value]) => `${key}=${value}`)
      .join(','),
  };
}

/** Every object inside a value, and the value itself, each with the key under which it stands. */
export function* walk(value: unknown, key = ''): Generator<[string, Record<string, unknown>]> {
  if (typeof value !== 'object' || value === null) return;
  if (!Array.isArray(value)) yield [key, value as Record<string, unknown>];
  for (const [name, child] of Object.entries(value)) yield* walk(child, Array.isArray(value) ? key : name);
}

/** A controller's object may have the fields of a Deployment too. */
export function isWorkload(object: Kind): object is Deployment {
  return hasPods(object);
}
