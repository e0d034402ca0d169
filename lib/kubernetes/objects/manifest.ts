import type { k8s } from 'cdk8s-plus-28';
import type { Labels, Manifest } from '../../controllers/objects';

export { type Labels, type Manifest, unlessEmpty } from '../../controllers/objects';

/** One of cdk8s-plus's generated types, as it is written in a manifest. Only types are used: loading it is slow. */
export type Wire<T> = T extends k8s.Quantity | k8s.IntOrString
  ? string | number
  : T extends readonly (infer Item)[]
    ? readonly Wire<Item>[]
    : T extends object
      ? { readonly [Key in keyof T]: Wire<T[Key]> }
      : T;

/** The `sleep` action is newer than the generated types. */
export type Container = Omit<Wire<k8s.Container>, 'lifecycle'> & {
  readonly lifecycle?: { readonly preStop?: Wire<k8s.LifecycleHandler> & { readonly sleep?: { seconds: number } } };
};

/** The generated types spell `downwardAPI` in another way than the manifest does. */
export type Volume = Omit<Wire<k8s.Volume>, 'downwardApi'> & {
  readonly downwardAPI?: Wire<k8s.DownwardApiVolumeSource>;
};

export type PodSpec = Omit<Wire<k8s.PodSpec>, 'containers' | 'volumes'> & {
  readonly containers: readonly Container[];
  readonly volumes?: readonly Volume[];
};

/** The metadata and spec of a service's pods, as a manifest writes them. */
export interface PodTemplate {
  readonly metadata?: { readonly labels?: Labels; readonly annotations?: Labels };
  readonly spec: PodSpec;
}

export type DeploymentSpec = Omit<Wire<k8s.DeploymentSpec>, 'template'> & { readonly template: PodTemplate };

export type Deployment = Manifest<DeploymentSpec> & { readonly spec: DeploymentSpec };

/** A copy of plain data with every string value replaced. */
export function mapStrings<T>(value: T, replace: (text: string) => string): T {
  if (typeof value === 'string') return replace(value) as T;
  if (Array.isArray(value)) return value.map((item: unknown) => mapStrings(item, replace)) as T;
  if (typeof value !== 'object' || value === null) return value;
  const copy = { ...value };
  for (const key in copy) copy[key] = mapStrings(copy[key], replace);
  return copy;
}
