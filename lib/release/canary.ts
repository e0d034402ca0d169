import { comparesWithStable, type ReleaseCheck } from '../analysis/model';
import { type CheckList, CheckReader } from '../analysis/read';
import type { Findings } from '../input/findings';
import type { Input } from '../input/input';
import { type CanaryPosition, readStepPosition, type StepPosition } from './position';
import { readService, type ReleasedService, SERVICE_PROPS, type ServiceProps } from './service';
import { readSteps, type ReleaseStep, type Step } from './steps';

/** How a canary is released. */
export interface CanaryProps extends ServiceProps {
  /** The stages that lead to promotion. After the last one, the new version takes all traffic. */
  readonly steps: readonly Step[];
  /** What the new version must pass on every step, or `'none'`. */
  readonly checks: CheckList | 'none';
  /**
   * Where the release stands, on `PlainKubernetes`. A controller keeps that itself, so other platforms refuse it.
   * @default - no release is under way, and all pods run the service's own props
   */
  readonly position?: CanaryPosition;
}

/** A canary release, validated. */
export interface CanaryRelease extends ReleasedService {
  readonly strategy: 'canary';
  readonly steps: readonly ReleaseStep[];
  readonly checks: readonly ReleaseCheck[];
  readonly position?: StepPosition;
}

export function readCanary(input: Input, id: string): CanaryRelease {
  const fields = input.fields([...SERVICE_PROPS, 'steps', 'checks', 'position']);
  const service = readService(fields, id);
  const reader = new CheckReader();
  const checks = reader.required(fields.checks);
  const steps = readSteps(fields.steps, reader);
  refuseComparingWithNothing(steps, checks, input.findings);
  const position = readStepPosition(fields.position, fields.steps, fields);
  return { ...service, strategy: 'canary', steps, checks, position };
}

function refuseComparingWithNothing(steps: ReleaseStep[], checks: ReleaseCheck[], findings: Findings): void {
  for (const step of steps) {
    if (step.kind !== 'weight' || step.weight < 100) continue;
    const comparison = [...checks, ...step.checks].find(comparesWithStable);
    if (comparison === undefined) continue;
    findings.refuse({
      id: 'conflict',
      prop: `${step.prop}.weight`,
      value: step.weight,
      why: `leaves the stable version no requests for "${comparison.name}" to compare with`,
      fix: 'remove this step, or list that check on the earlier steps only',
    });
  }
}
