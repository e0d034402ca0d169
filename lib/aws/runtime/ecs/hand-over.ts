import { setTimeout as sleep } from 'node:timers/promises';
import { ModifyRuleCommand } from '@aws-sdk/client-elastic-load-balancing-v2';
import { countHealthy, elb, forwardTo } from './rules';

const POLL = 2000;
const MAX_WEIGHT = 999;

/**
 * Makes a rule's weights follow the healthy tasks, while a rolling update moves them to another group. It has no end
 * of its own: when the function's time is up, Lambda calls it again, twice.
 */
export async function handOver(RuleArn: string, from: string, to: string): Promise<void> {
  for (let last = ''; ; await sleep(POLL)) {
    const [leaving, arrived] = await Promise.all([countHealthy(from), countHealthy(to)]);
    if (arrived === 0 || last === `${leaving} ${arrived}`) continue;
    last = `${leaving} ${arrived}`;
    const share = Math.ceil((MAX_WEIGHT * arrived) / (leaving + arrived));
    const weights = new Map([[to, share]]);
    if (leaving > 0) weights.set(from, MAX_WEIGHT - share);
    await elb.send(new ModifyRuleCommand({ RuleArn, Actions: forwardTo(weights) }));
    if (leaving === 0) return;
  }
}
