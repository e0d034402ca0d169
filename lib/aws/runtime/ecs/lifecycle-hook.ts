// The Lambda function that ECS calls between the stages of a deployment.
import { requireAlarmsAble, requireQuietAlarms } from './alarms';
import { describeDeployment, occasionOf } from './deployments';
import { requireEvidence } from './evidence';
import { describeTraffic, type Gate, type HookSettings, secondsSince, type Stage } from './gate';
import { awaitResources, runMigration } from './migration';
import { liftUnwantedPause } from './pause';
import { runProbes } from './probes';
import { isOutage, messageOf, readSettings } from '../shared/settings';

/** Which gate was waiting, where, and since when. ECS hands it to the next call. */
interface Progress {
  readonly position?: string;
  readonly gate?: string;
  readonly since?: string;
  readonly memo?: string;
  /** When AWS first and last failed to answer. */
  readonly outageFrom?: string;
  readonly outageTo?: string;
}

interface HookEvent {
  readonly lifecycleStage: Stage;
  /** The ARN of the deployment. The call that only keeps the function active has none. */
  readonly resourceArn?: string;
  readonly hookDetails?: Progress;
}

interface HookAnswer {
  readonly hookStatus: 'SUCCEEDED' | 'FAILED' | 'IN_PROGRESS';
  readonly reason?: string;
  readonly callBackDelay?: number;
  readonly hookDetails?: Progress;
}

/** The alarms are read after any wait, and before a migration changes anything. */
const GATES: readonly Gate[] = [
  liftUnwantedPause,
  requireEvidence,
  requireAlarmsAble,
  runProbes,
  awaitResources,
  requireQuietAlarms,
  runMigration,
];
const RETRY_DELAY = 30;

export async function handler(event: HookEvent): Promise<HookAnswer | undefined> {
  const { resourceArn: deployment, lifecycleStage: stage, hookDetails } = event;
  if (deployment === undefined) return undefined;
  const settings = readSettings<HookSettings>();
  const answer = await passGates(deployment, event, settings).catch((error: unknown) =>
    answerTo(error, settings, hookDetails),
  );
  console.log(JSON.stringify({ deployment, stage, ...answer }));
  return answer;
}

async function passGates(arn: string, event: HookEvent, settings: HookSettings): Promise<HookAnswer> {
  const { lifecycleStage: stage, hookDetails } = event;
  const deployment = await describeDeployment(arn);
  const occasion = await occasionOf(deployment, settings.stackId);
  const traffic = stage === 'PRE_SCALE_UP' ? undefined : await describeTraffic(settings.rules);
  const position = `${arn} ${stage} ${traffic?.weight ?? 0}`;
  const resumed = hookDetails?.position === position ? hookDetails : undefined;

  for (let index = Number(resumed?.gate ?? 0); index < GATES.length; index++) {
    const earlier = resumed?.gate === String(index) ? resumed : undefined;
    const since = Number(earlier?.since ?? Date.now());
    const outcome = await GATES[index]!({ settings, stage, deployment, occasion, traffic, since, memo: earlier?.memo });
    if (outcome === 'pass') continue;
    const progress = { position, gate: String(index), since: String(since), memo: outcome.memo ?? '', outageTo: '0' };
    return { hookStatus: 'IN_PROGRESS', reason: outcome.because, callBackDelay: outcome.wait, hookDetails: progress };
  }
  return { hookStatus: 'SUCCEEDED' };
}

/** An API that is down for a while holds the release, and says nothing against it. */
function answerTo(error: unknown, { outagePatience }: HookSettings, progress: Progress = {}): HookAnswer {
  const reason = messageOf(error);
  const goesOn = secondsSince(Number(progress.outageTo ?? 0)) < outagePatience;
  const from = goesOn ? Number(progress.outageFrom) : Date.now();
  if (!isOutage(error) || secondsSince(from) >= outagePatience) return { hookStatus: 'FAILED', reason };
  const hookDetails = { ...progress, outageFrom: String(from), outageTo: String(Date.now()) };
  return { hookStatus: 'IN_PROGRESS', reason, callBackDelay: RETRY_DELAY, hookDetails };
}
