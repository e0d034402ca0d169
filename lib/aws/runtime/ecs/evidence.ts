import { MINUTE, readMinutes } from '../shared/cloudwatch';
import { COUNTERS, type Counts, slowerThan } from '../shared/counters';
import {
  type EvidenceNeed,
  judgeEvidence,
  judgeWindow,
  memoryOf,
  type EvidenceResult,
  type WindowNeed,
} from './excess';
import { type Gate, type Moment, secondsSince } from './gate';

/** Holds the release until the new version's requests show that each limit is kept. */
export const requireEvidence: Gate = async (moment) => {
  const { settings, stage, occasion, traffic } = moment;
  const { evidence } = settings;
  if (occasion !== 'release' || evidence?.stage !== stage || traffic!.weight === 0) return 'pass';
  const verdicts = await Promise.all(evidence.needs.map((need) => judge(need, moment)));
  const describe = (is: EvidenceResult['is'], words: string): string =>
    verdicts
      .flatMap((verdict, index) =>
        'because' in verdict && verdict.is === is
          ? `The check "${evidence.needs[index]!.name}" ${words} at ${traffic!.weight}%: ${verdict.because}.`
          : [],
      )
      .join(' ');
  const [broken, open] = [describe('broken', 'failed'), describe('open', 'waits')];
  if (broken) throw new Error(broken);
  return open ? { wait: 60, because: open } : 'pass';
};

async function judge(
  need: EvidenceNeed | WindowNeed,
  { settings, deployment, traffic, since }: Moment,
): Promise<EvidenceResult> {
  const { loadBalancer, lookBack, finalWeight } = settings.evidence!;
  const source = { loadBalancer, group: traffic!.group };
  const stepStart = since - lookBack * 1000;
  // A minute's errors may arrive after its requests, so only requests are read from the newest minutes.
  const to = 'share' in need ? Date.now() - settings.metricDelay * 1000 : Date.now();
  const standing = {
    stepMinutes: Math.max(0, Math.floor(to / MINUTE) - Math.ceil(stepStart / MINUTE)),
    isFinal: traffic!.weight >= finalWeight,
    waited: secondsSince(since),
  };
  if (!('share' in need)) return judgeWindow(need, await countMinutes(source, { from: stepStart, to }), standing);
  // Before this deployment, the group held another version.
  const from = Math.max(+deployment.createdAt!, to - memoryOf(need, lookBack) * 1000);
  return judgeEvidence(need, await countMinutes(source, { from, to, latency: need.latency }), standing);
}

/** What the load balancer counted for a target group in each whole minute from `from` until `to`, in milliseconds. */
function countMinutes(
  { loadBalancer, group }: { readonly loadBalancer: string; readonly group: string },
  { from, to, latency }: { readonly from: number; readonly to: number; readonly latency?: number },
): Promise<Counts[]> {
  const start = Math.ceil(from / MINUTE) * MINUTE;
  const TargetGroup = group.slice(group.indexOf('targetgroup/'));
  const counters = { ...COUNTERS, ...(latency !== undefined && { slow: slowerThan(latency) }) };
  const series = Object.entries(counters).map(([id, { ofGroup, ...metric }]) => {
    const dimensions = { LoadBalancer: loadBalancer, ...(ofGroup && { TargetGroup }) };
    return [id, { ...metric, dimensions }] as const;
  });
  return readMinutes(Object.fromEntries(series), start, Math.floor((to - start) / MINUTE));
}
