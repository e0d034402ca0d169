import { ContinueServiceDeploymentCommand } from '@aws-sdk/client-ecs';
import { ecs, type Occasion } from './deployments';
import { type Gate, type HookSettings, secondsSince } from './gate';

const PATIENCE = 120;

/** Whether a pause is one that the declaration asks for. */
export function isWanted(pause: NonNullable<HookSettings['pause']>, occasion: Occasion, weight: number): boolean {
  return occasion === 'release' && !pause.unattended.includes(weight);
}

/** Lifts the pauses that nobody expects. The hooks of a stage start together, so the pause may not be there yet. */
export const liftUnwantedPause: Gate = async ({ settings: { pause }, stage, deployment, occasion, traffic, since }) => {
  if (!pause?.stages.includes(stage) || isWanted(pause, occasion, traffic!.weight)) return 'pass';
  const { serviceDeploymentArn, lifecycleHookDetails = [] } = deployment;
  const held = lifecycleHookDetails.find((hook) => hook.targetType === 'PAUSE' && hook.status === 'AWAITING_ACTION');
  if (held === undefined)
    return secondsSince(since) < PATIENCE ? { wait: 30, because: 'ECS has not paused yet' } : 'pass';
  await ecs.send(
    new ContinueServiceDeploymentCommand({ serviceDeploymentArn, hookId: held.hookId, action: 'CONTINUE' }),
  );
  return 'pass';
};
