// The parts of Kubernetes' own objects that the commands read.

export type Labels = Readonly<Record<string, string>>;

/** The annotation in which a client-side apply keeps what it was given. */
export const LAST_APPLIED = 'kubectl.kubernetes.io/last-applied-configuration';

export interface Kind {
  readonly apiVersion: string;
  readonly kind: string;
}

export interface Metadata {
  readonly name: string;
  readonly namespace?: string;
  readonly labels?: Labels;
  readonly annotations?: Labels;
  readonly uid?: string;
  readonly generateName?: string;
  readonly generation?: number;
  readonly resourceVersion?: string;
  readonly creationTimestamp?: string;
  readonly deletionTimestamp?: string;
  readonly ownerReferences?: readonly { readonly uid: string }[];
  readonly managedFields?: readonly {
    readonly manager: string;
    readonly operation: 'Apply' | 'Update';
    readonly time?: string;
    readonly fieldsV1?: { readonly 'f:spec'?: { readonly 'f:template'?: object; readonly 'f:replicas'?: object } };
  }[];
}

/** An object as it is declared, or as the API server gives it. */
export interface KubeObject<Spec = unknown, Status = unknown> extends Kind {
  readonly metadata: Metadata;
  readonly spec: Spec;
  readonly status?: Status;
}

export interface Condition {
  readonly type: string;
  readonly status: string;
  readonly reason?: string;
  readonly message?: string;
  readonly lastUpdateTime?: string;
  readonly lastTransitionTime?: string;
}

export interface Selector {
  readonly matchLabels?: Labels;
  readonly matchExpressions?: readonly { key: string; operator: string; values?: readonly string[] }[];
}

export interface PodTemplate {
  readonly metadata?: Partial<Metadata>;
  readonly spec: {
    readonly containers: readonly { readonly name: string; readonly image?: string }[];
    readonly initContainers?: readonly { readonly name: string; readonly image?: string }[];
  };
}

interface ContainerStatus {
  readonly state?: { readonly waiting?: { readonly reason?: string } };
}

export type Pod = KubeObject<
  PodTemplate['spec'],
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
    readonly template: PodTemplate;
  },
  {
    readonly observedGeneration?: number;
    readonly replicas?: number;
    readonly updatedReplicas?: number;
    readonly availableReplicas?: number;
    readonly conditions?: readonly Condition[];
  }
>;

export const CONFIG_MAP: Kind = { apiVersion: 'v1', kind: 'ConfigMap' };
export const DEPLOYMENT: Kind = { apiVersion: 'apps/v1', kind: 'Deployment' };
export const NAMESPACE: Kind = { apiVersion: 'v1', kind: 'Namespace' };
export const POD: Kind = { apiVersion: 'v1', kind: 'Pod' };
export const REPLICA_SET: Kind = { apiVersion: 'apps/v1', kind: 'ReplicaSet' };
export const SECRET: Kind = { apiVersion: 'v1', kind: 'Secret' };
export const SERVICE: Kind = { apiVersion: 'v1', kind: 'Service' };

export function ofKind<T extends KubeObject>(objects: readonly KubeObject[], { apiVersion, kind }: Kind): T[] {
  const groupOf = (version: string): string => version.replace(/\/?[^/]*$/, '');
  return objects.filter((each) => each.kind === kind && groupOf(each.apiVersion) === groupOf(apiVersion)) as T[];
}

export function nameOf({ kind, metadata }: KubeObject): string {
  return `${kind} ${metadata.name}`;
}

export function isOwnedBy({ metadata }: KubeObject, owner: KubeObject): boolean {
  return metadata.ownerReferences?.some(({ uid }) => uid === owner.metadata.uid) ?? false;
}

export function selects({ matchLabels = {}, matchExpressions = [] }: Selector, labels: Labels = {}): boolean {
  return (
    Object.entries(matchLabels).every(([key, value]) => labels[key] === value) &&
    matchExpressions.every(({ key, operator, values }) => {
      const matches = key in labels && (!operator.endsWith('In') || values!.includes(labels[key]!));
      return matches === (operator === 'In' || operator === 'Exists');
    })
  );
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

/** A Rollout has these fields too. */
export function isWorkload(object: Kind): object is Deployment {
  return object.kind === 'Deployment' || object.kind === 'Rollout';
}
