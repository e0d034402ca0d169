import { mergeRolloutSpec } from '../../controllers/argo/merge';
import { ROLLOUT, type Rollout } from '../../controllers/argo/objects';
import { mergeCanarySpec } from '../../controllers/flagger/merge';
import { CANARY, type Canary } from '../../controllers/flagger/objects';
import { allChecks, type Release } from '../../release/release';
import { hasPort } from '../../release/workload-ports';
import { type Deployment, type Manifest, unlessEmpty } from '../objects/manifest';
import { amendment, isAmendment, type Output } from '../objects/output';
import { type Adoption, adoptionOf } from './adopted';
import { type Budget, podLabelsOf, rangeOf, type Scaler, type Service } from './shapes';

/** Turns each object that the user has already into an edit of theirs, so that only what is missing is generated. */
export function reuseExisting(output: Output, release: Release): Output {
  const adoption = adoptionOf(release.workload);
  if (adoption === undefined) return output;
  const hasTwoSides = output.manifests.some(
    ({ metadata, kind }) => kind === 'Deployment' && isSide(metadata.name, release),
  );
  const reused = output.manifests.map((manifest): Manifest[] => {
    if (isAmendment(manifest)) return [manifest];
    switch (manifest.kind) {
      case 'Service':
        return reuseService(manifest as Service, adoption, hasTwoSides);
      case 'HorizontalPodAutoscaler':
        return reuseScaler(manifest as Scaler, adoption, release);
      case 'PodDisruptionBudget':
        return reuseBudget(manifest as Budget, adoption);
      case ROLLOUT.kind:
        return [reuseRollout(manifest as Rollout, adoption)];
      case CANARY.kind:
        return [reuseCanary(manifest as Canary, adoption, release)];
      default:
        return [manifest];
    }
  });
  const { main, amendOwn } = output;
  return {
    manifests: reused.flat(),
    main: main && reused[output.manifests.indexOf(main)]![0],
    amendOwn: amendOwn && ((own) => withOwnSize(amendOwn(own), own, adoption, release)),
  };
}

/** Nobody calls a worker. */
export function withoutIdleServices(output: Output, { workload }: Release): Output {
  return hasPort(workload)
    ? output
    : { ...output, manifests: output.manifests.filter(({ kind }) => kind !== 'Service') };
}

function isSide(deployment: string, { name }: Release): boolean {
  return [`${name}-canary`, `${name}-green`].includes(deployment);
}

/** An apply that takes `replicas` out of an object leaves one pod, and one that puts it in overrules whoever scales. */
function withOwnSize(edited: Deployment, own: Deployment, adoption: Adoption, { strategy }: Release): Deployment {
  const keeps =
    adoption.rollout || (adoption.ownsSize && (edited.spec.replicas === undefined || strategy === 'rolling'));
  return keeps ? { ...edited, spec: { ...edited.spec, replicas: own.spec.replicas } } : edited;
}

/** Where two Deployments share most labels, only our selector tells them apart. */
function reuseService(ours: Service, { services, elsewhere }: Adoption, hasTwoSides: boolean): Manifest[] {
  const theirs = services.find(({ metadata }) => metadata.name === ours.metadata.name);
  if (theirs === undefined) return elsewhere.includes(ours.metadata.name) ? [] : [ours];
  const selector = hasTwoSides ? ours.spec!.selector : undefined;
  return [
    amendment(theirs, (live) => ({
      ...live,
      spec: { ...live.spec, selector: { ...live.spec?.selector, ...selector } },
    })),
  ];
}

function reuseScaler(ours: Scaler, { scaler, canary, ownsSize }: Adoption, { name }: Release): Manifest[] {
  if (scaler === undefined) return canary && ownsSize ? [] : [ours];
  const { scaleTargetRef, minReplicas, maxReplicas } = ours.spec!;
  const { min, max } = rangeOf(scaler);
  const suffix = scaler.kind === 'ScaledObject' ? 'ReplicaCount' : 'Replicas';
  const edit = (live: Scaler): Scaler => {
    const { kind = 'Deployment', name: target } = live.spec?.scaleTargetRef ?? {};
    const isThere = kind === scaleTargetRef!.kind && target === scaleTargetRef!.name;
    return {
      ...live,
      spec: {
        ...live.spec,
        scaleTargetRef: { ...live.spec?.scaleTargetRef, ...(!isThere && scaleTargetRef) },
        ...(minReplicas !== min && { [`min${suffix}`]: minReplicas }),
        ...(maxReplicas !== max && { [`max${suffix}`]: maxReplicas }),
      },
    };
  };
  // A second Deployment scales as the first does.
  return [ours.metadata.name === name ? amendment(scaler, edit) : edit({ ...scaler, metadata: ours.metadata })];
}

/** With two budgets on one pod, every eviction fails. */
function reuseBudget(ours: Budget, { pods, inventory }: Adoption): Manifest[] {
  const { matchLabels = {} } = ours.spec!.selector!;
  const theirs = inventory.selecting('PodDisruptionBudget', { ...podLabelsOf(pods), ...matchLabels });
  if (theirs.length > 0) return theirs.map((budget) => amendment(budget, (live) => live));
  const isTaken = inventory.named(ours.kind, ours.metadata.name) !== undefined;
  return [isTaken ? { ...ours, metadata: { name: `${ours.metadata.name}-production` } } : ours];
}

function reuseRollout(ours: Rollout, { rollout, ownsSize }: Adoption): Manifest {
  if (rollout === undefined) return ours;
  return amendment(rollout, (live) => merged(live, ours, mergeRolloutSpec(live.spec, ours.spec, ownsSize)));
}

function reuseCanary(generated: Canary, { canary, scaler, ownsSize }: Adoption, release: Release): Manifest {
  const theirs = scaler && { apiVersion: scaler.apiVersion, kind: scaler.kind, name: scaler.metadata.name };
  const autoscalerRef = theirs ?? (canary && ownsSize ? undefined : generated.spec.autoscalerRef);
  const ours = { ...generated, spec: { ...generated.spec, autoscalerRef } };
  const checks = allChecks(release).map(({ name }) => name);
  if (canary === undefined) return ours;
  return amendment(canary, (live) => merged(live, ours, mergeCanarySpec(live.spec, ours.spec, checks)));
}

function merged<T extends Manifest>(theirs: T, ours: T, spec: T['spec']): T {
  const annotations = unlessEmpty({ ...theirs.metadata.annotations, ...ours.metadata.annotations });
  return { ...theirs, metadata: { ...theirs.metadata, annotations }, spec };
}
