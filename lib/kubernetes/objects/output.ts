import { Lazy } from 'cdk8s';
import { WORKLOAD_KINDS } from '../../controllers';
import type { Deployment, Labels, Manifest, PodTemplate } from './manifest';

/** What an engine makes of a release. */
export interface Output {
  /** In the order to apply them: an object follows those that it refers to. */
  readonly manifests: readonly Manifest[];
  /** The one that `ApiObject.of(service)` finds; without it, that is the user's own Deployment. */
  readonly main?: Manifest;
  /** Changes the user's own Deployment at synthesis, after their last edit to it. */
  readonly amendOwn?: (deployment: Deployment) => Deployment;
}

/** Stands among the manifests for an object that the user has already. */
export interface Amendment extends Manifest {
  readonly of: Manifest;
  /** Changes it at synthesis, after their last edit to it. */
  readonly edit: (live: never) => Manifest;
}

export function amendment<T extends Manifest>(of: T, edit: (live: T) => T): Amendment {
  return { apiVersion: of.apiVersion, kind: of.kind, metadata: { name: of.metadata.name }, of, edit };
}

export function isAmendment(manifest: Manifest): manifest is Amendment {
  return 'edit' in manifest;
}

/** Adds objects that the release refers to, and so must be applied before it. */
export function prepend(output: Output, manifests: readonly Manifest[]): Output {
  return { ...output, manifests: [...manifests, ...output.manifests] };
}

export function append(output: Output, manifests: readonly Manifest[]): Output {
  return { ...output, manifests: [...output.manifests, ...manifests] };
}

/** Edits the objects of a kind, whose shape the caller knows. */
export function editKind<T extends Manifest>(output: Output, kind: string, edit: (manifest: T) => T): Output {
  const manifests = output.manifests.map((manifest) => (manifest.kind === kind ? edit(manifest as T) : manifest));
  return { ...output, manifests, main: output.main && manifests[output.manifests.indexOf(output.main)] };
}

/** Edits every pod template of the service, wherever the platform has put it. */
export function editPods(output: Output, edit: (pod: PodTemplate, owner: string) => PodTemplate): Output {
  const editOwner = (owner: Deployment): Deployment => {
    const { spec, metadata } = owner;
    // A copy of the user's Deployment is taken only at synthesis.
    if (spec instanceof Lazy) {
      return { ...owner, spec: Lazy.any({ produce: () => editOwner({ ...owner, spec: spec.produce() }).spec }) };
    }
    // A Rollout may borrow its template from the user's Deployment.
    return spec.template ? { ...owner, spec: { ...spec, template: edit(spec.template, metadata.name) } } : owner;
  };
  const { amendOwn } = output;
  return {
    ...WORKLOAD_KINDS.reduce((soFar, { kind }) => editKind(soFar, kind, editOwner), output),
    amendOwn: amendOwn && ((deployment) => editOwner(amendOwn(deployment))),
  };
}

export function withPodMetadata(pod: PodTemplate, field: 'labels' | 'annotations', added: Labels): PodTemplate {
  return { ...pod, metadata: { ...pod.metadata, [field]: { ...pod.metadata?.[field], ...added } } };
}
