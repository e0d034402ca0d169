// What the forecasts of several platforms have in common.
import { isLoadCheck, type ReleaseCheck } from '../analysis/model';
import type { Phase } from './forecast';
import { audiencesOf, type ReleaseStep } from './steps';

/** The most rows that a rolling update takes up in a plan. */
const MAX_ROLLING_STAGES = 5;

/** What a declared step sends to the new version, beside its weight. */
export function exposureOf(
  steps: readonly ReleaseStep[],
  index: number,
): Pick<Phase, 'stage' | 'step' | 'audiences' | 'mirror'> {
  const step = steps[index];
  return {
    stage: `Step ${index + 1}`,
    step: index,
    audiences: audiencesOf(steps.slice(0, index + 1)).map(({ name }) => name),
    mirror: step?.kind === 'mirror' ? step.mirror.percent : undefined,
  };
}

export function loadOf(checks: readonly ReleaseCheck[]): number {
  return checks.filter(isLoadCheck).reduce((sum, check) => sum + check.requestsPerSecond, 0);
}

/** Replaces replicas in waves, each as large as the surge and the unavailability allow together. */
export function rollingPhases(replicas: number, surge: number, unavailable: number): Phase[] {
  const size = Math.max(1, surge + unavailable);
  const waves = Math.ceil(replicas / size);
  const wavesPerStage = Math.ceil(waves / MAX_ROLLING_STAGES);
  return Array.from({ length: waves }, (_, wave) => {
    const ready = wave * size;
    const stable = Math.max(0, replicas - unavailable - ready);
    const first = wave - (wave % wavesPerStage) + 1;
    const last = Math.min(waves, first + wavesPerStage - 1);
    return {
      stage: first === last ? `Wave ${first}` : `Waves ${first}-${last}`,
      share: ready === 0 ? 0 : (100 * ready) / (ready + stable),
      pods: { canary: Math.min(replicas, ready + size), stable },
      waitsFor: 'pods',
    };
  });
}
