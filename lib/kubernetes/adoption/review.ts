import { steersServices } from '../../controllers/argo/wiring';
import { describe } from '../../controllers/objects';
import type { Findings, Problem } from '../../input/findings';
import type { Release } from '../../release/release';
import { hasPort } from '../../release/workload-ports';
import { type Adoption, adoptionOf, mainServiceOf } from './adopted';
import { describeAll, podLabelsOf, type Service } from './shapes';
import { adopterOf } from './take-over';

export const AUTOSCALER_FIX =
  'pass a construct that holds both as `workload`; or remove the autoscaler, and give the service replicas: { min, max }';

export const REPLICAS_FIX =
  'Remove it from the file, and apply that with `progressive-delivery apply`: a plain `kubectl apply` would leave one pod.';

/** What holds under any engine. `controller` is the kind of object that the engine runs a release by. */
export function reviewAdoption(release: Release, controller: string | undefined, findings: Findings): void {
  const { workload } = release;
  const adoption = adoptionOf(workload);
  if (adoption === undefined) return;
  const { pods, rollout, canary, scaler, inventory } = adoption;
  const refuse = refusing(release, findings);

  const adopter = adopterOf(adoption.objectOf(pods));
  if (adopter) refuse('conflict', `is already released by ${adopter.node.path}`, 'give each service its own');
  const theirs = rollout ?? canary;
  if (theirs && theirs.kind !== controller) {
    const fix = `use CanaryService or BlueGreenService on ${rollout ? 'ArgoRollouts' : 'Flagger'}`;
    refuse('unsupported', `holds ${describe(theirs)}, which would go on releasing these pods`, fix);
  }
  if (!hasPort(workload) && steersServices(rollout)) {
    const why = `is for a worker, and ${describe(rollout!)} steers Services`;
    findings.refuse({ id: 'conflict', prop: 'port', value: 'none', why, fix: 'remove it' });
  }
  if (rollout && workload.keepDeploymentRunning) {
    const why = `is for the move to a Rollout, and \`workload\` holds ${describe(rollout)} already`;
    findings.refuse({ id: 'conflict', prop: 'keepDeploymentRunning', why, fix: 'remove it' });
  }
  if (!scaler && 'hasAutoscaler' in workload.own! && workload.own.hasAutoscaler === true) {
    refuse('conflict', 'has an autoscaler of its own', AUTOSCALER_FIX);
  }
  const [budget] = inventory.selecting('PodDisruptionBudget', podLabelsOf(pods));
  if (budget && workload.disruptionBudget) {
    const why = `is for ${describe(budget)} in \`workload\` to say`;
    findings.refuse({ id: 'conflict', prop: 'disruptionBudget', why, fix: 'remove it, and set it there' });
  }
  reviewSize(release, adoption, findings);
  reviewServices(release, adoption, findings);
  if (release.strategy !== 'rolling' && pods.spec.strategy?.type === 'Recreate') {
    findings.warn(
      'versions-overlap',
      `${describe(pods)} has the strategy Recreate, so that two versions never run at once. In this release they do. ` +
        'If they must not, use RollingService, which keeps that strategy.',
    );
  }
}

export function refusing({ workload }: Release, findings: Findings) {
  return (id: Problem['id'], why: string, fix: string): void =>
    findings.refuse({ id, prop: 'workload', value: workload.own!.node.path, why, fix });
}

function reviewSize(release: Release, { pods, rollout, canary, scaler, ownsSize }: Adoption, findings: Findings): void {
  const { replicas } = (rollout ?? pods).spec;
  const keepsRunning = rollout !== undefined || release.strategy === 'rolling';
  if (scaler && replicas !== undefined && keepsRunning) {
    findings.warn(
      'replicas-in-file',
      `${describe(rollout ?? pods)} sets \`replicas\`, so each apply overrules ${describe(scaler)}. ${REPLICAS_FIX}`,
    );
  }
  if (release.workload.replicas !== undefined || (ownsSize && (keepsRunning || canary))) return;
  if (replicas === 0) refusing(release, findings)('out-of-range', 'has no replicas', 'give the service `replicas`');
  if (typeof replicas === 'number') return;
  findings.warn(
    'replicas-assumed',
    `${describe(pods)} does not say how many pods it runs, so each apply now asks for 2. If something else scales ` +
      'it, put that in `workload` too. Otherwise set `replicas`.',
  );
}

function reviewServices(release: Release, adoption: Adoption, findings: Findings): void {
  const { workload } = release;
  const { pods, rollout, elsewhere, inventory } = adoption;
  const main = mainServiceOf(workload);
  if (elsewhere.length > 0) {
    findings.warn(
      'not-brought',
      `${describe(rollout!)} is served by Services that are not in \`workload\`: ${elsewhere.join(', ')}. They are taken ` +
        'to be live, and are not written. Add them, so that checks use their real ports.',
    );
  }
  const declared = pods.spec.template.spec.containers
    .flatMap(({ ports }) => ports ?? [])
    .map((each) => each.containerPort);
  if (!main && !adoption.canary && hasPort(workload) && declared.length > 0 && !declared.includes(workload.port)) {
    findings.warn(
      'port-not-declared',
      `The Service will send requests to port ${workload.port} of the pods, whose containers declare ` +
        `${declared.join(', ')}. \`port\` is the container's; for callers on another, add \`servicePort\`.`,
    );
  }
  const { names, services } = adoption;
  const wanted = [
    names.main,
    ...(release.strategy === 'rolling' ? [] : [release.strategy === 'canary' ? names.canary : names.preview]),
  ];
  for (const name of hasPort(workload) && !adoption.canary ? wanted : []) {
    const taken = inventory.named<Service>('Service', name);
    if (taken === undefined || services.includes(taken)) continue;
    const why = `holds ${describe(taken)}, which has a name that this service needs, and selects other pods`;
    refusing(release, findings)('duplicate-name', why, 'mend its selector, or give the service another `name`');
  }
  if (release.strategy === 'rolling') return;
  const strangers = main ? inventory.selectedBy(main).filter((owner) => owner !== pods) : [];
  if (strangers.length > 0 && !(rollout ?? adoption.canary)) {
    const why = `holds ${describe(main!)}, which would no longer lead to the pods of ${describeAll(strangers)} too`;
    refusing(release, findings)('conflict', why, 'give it a selector that only these pods match');
  }
}
