import type { LoadCheck } from '../../../analysis/model';
import type { Release } from '../../../release/release';
import { MINUTE } from '../../../input/units';
import { servicePortOf } from '../../../release/workload-ports';
import { serviceNamesOf } from '../../adoption/adopted';
import { shellProgram } from '../../objects/shell-program';
import { loadScript, smokeTestScript } from '../../operations/check-scripts';
import type { Site } from '../../site';
import { hasApproval, type Probe, type Schedule } from './schedule';
import { canaryOf } from './target';

/** One entry of a Canary's `webhooks`. Those of a type run in order, up to the first that fails. */
export interface Hook {
  readonly name: string;
  readonly type:
    | 'confirm-rollout'
    | 'pre-rollout'
    | 'rollout'
    | 'confirm-traffic-increase'
    | 'confirm-promotion'
    | 'rollback'
    | 'post-rollout'
    | 'event';
  readonly url: string;
  readonly timeout?: string;
  readonly muteAlert?: boolean;
  readonly metadata?: Readonly<Record<string, string>>;
}

/** The time that the load tester gets, beyond a smoke test's own limit, to start a shell and answer. */
const SLACK_SECONDS = 5;
/** The longest that generated load goes on without another call. */
const LOAD_TICKS = 5;

/** Flagger reads only `<n>s` and `<n>m`. */
export function flaggerDuration(seconds: number): string {
  return seconds % MINUTE === 0 ? `${seconds / MINUTE}m` : `${seconds}s`;
}

export function needsLoadTester(schedule: Schedule): boolean {
  const { first, repeated, load } = schedule;
  const hasSmokeTest = [...first, ...repeated].some(({ kind }) => kind === 'http');
  return hasSmokeTest || load.length > 0 || hasApproval(schedule);
}

/** The address of the load tester that a release uses, if it uses one. */
export function loadTesterOf(schedule: Schedule, { namespace }: Site, declared?: string): string | undefined {
  return declared ?? (needsLoadTester(schedule) ? `http://flagger-loadtester.${namespace}` : undefined);
}

export function hooksOf(release: Release, schedule: Schedule, site: Site, loadTester: string | undefined): Hook[] {
  const origin = `http://${canaryOf(serviceNamesOf(release).main)}.${site.namespace}:${servicePortOf(release.workload)}`;
  const url = `${loadTester}/`;
  const load = (check: LoadCheck): Omit<Hook, 'type'> => {
    const cmd = loadCommand(check, origin, schedule.tick, `${site.namespace}.${release.name}.${check.name}`);
    return { name: check.name, url, metadata: { type: 'cmd', cmd } };
  };
  const probe = (check: Probe): Omit<Hook, 'type'> => {
    const { name, timeout } = check;
    if (check.kind === 'webhook') return { name, url: check.url, timeout: flaggerDuration(timeout) };
    const metadata = { type: 'bash', cmd: smokeTestScript(check, origin) };
    return { name, url, timeout: flaggerDuration(Math.ceil(timeout) + SLACK_SECONDS), metadata };
  };
  const phase = (type: Hook['type'], probes: readonly Probe[]): Hook[] =>
    [...schedule.load.map(load), ...probes.map(probe)].map((hook) => ({ ...hook, type }));
  return [
    ...(loadTester === undefined ? [] : [...approvalHooks(schedule, loadTester), ...abortHooks(loadTester)]),
    ...phase('pre-rollout', schedule.first),
    ...phase('rollout', schedule.repeated),
  ];
}

function loadCommand(check: LoadCheck, origin: string, tick: number, id: string): string {
  const load = loadScript(check, origin, LOAD_TICKS * tick);
  return shellProgram('engines/flagger/detached-load.sh', { LOAD: load, ID: id, TICK: tick });
}

// The load tester keeps one flag for each Canary, which stays as it is from one release to the next.
function approvalHooks({ stages }: Schedule, loadTester: string): Hook[] {
  const gate = (name: string, type: Hook['type'], action: string): Hook => ({
    name,
    type,
    url: `${loadTester}/gate/${action}`,
  });
  const approvals = stages.filter(({ approval }) => approval).length;
  if (approvals === 0) return [];
  if (approvals === 1) {
    return [
      // A release that is replaced on its way never reaches `post-rollout`, and its approval must not carry over.
      gate('forget-approval', 'pre-rollout', 'close'),
      gate('approval', 'confirm-promotion', 'check'),
      gate('forget-approval', 'post-rollout', 'close'),
    ];
  }
  return [
    // Flagger also asks before the first weight.
    gate('admit-first-step', 'pre-rollout', 'open'),
    { ...gate('approval', 'confirm-traffic-increase', 'check'), muteAlert: true },
    gate('forget-approval', 'confirm-traffic-increase', 'close'),
  ];
}

function abortHooks(loadTester: string): Hook[] {
  return [
    { name: 'forget-abort', type: 'confirm-rollout', url: `${loadTester}/rollback/close` },
    { name: 'abort', type: 'rollback', url: `${loadTester}/rollback/check` },
  ];
}
