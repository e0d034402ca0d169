import { setTimeout as sleep } from 'node:timers/promises';
import type { HttpCheck, WebhookCheck } from '../../../analysis/model';
import { postJson, probeHttp, type Target } from './http';
import { messageOf } from './settings';

/** A check that asks, as a function is told of it. */
export type ProbeSettings = Without<HttpCheck | WebhookCheck, 'prop' | 'set' | 'interval'>;
type Without<Union, Key extends string> = Union extends unknown ? Omit<Union, Key> : never;

/** Where the service answers, and what a webhook is told of it. */
export interface Subject extends Target {
  readonly name: string;
  readonly stack: string;
}

const RETRY_DELAY = 1000;

/** Why a check failed, after all the attempts that it has. A dry run is only logged. */
export async function faultOf(check: ProbeSettings, subject: Subject, extraHeaders = {}): Promise<string | undefined> {
  for (let failures = 0; ; failures++) {
    try {
      await (check.kind === 'http' ? probeHttp(check, subject, extraHeaders) : askWebhook(check, subject));
      return undefined;
    } catch (error) {
      const fault = `The check "${check.name}" failed: ${messageOf(error)}.`;
      console.log(fault);
      if (failures === check.toleratedFailures) return check.dryRun ? undefined : fault;
    }
    await sleep(RETRY_DELAY);
  }
}

async function askWebhook(check: { url: string; timeout: number }, { name, stack }: Subject): Promise<void> {
  const status = await postJson(check.url, { name, namespace: stack }, check.timeout);
  if (status !== 200) throw new Error(`answered ${status}, not 200`);
}
