import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { type BlueGreenRelease, type CanaryRelease, Flagger, Metrics } from 'cdk-progressive-delivery';
import { run, type KubeObject, type TestNamespace } from '../harness';
import { DATADOG_SECRET, platformOptions } from '../scenarios';
import type { Engine, Run, ControllerVerdict } from './engine';

type Release = CanaryRelease | BlueGreenRelease;

/** Flagger reports rates as percentages, and latency in milliseconds. */
const UNITS: Readonly<Record<string, number>> = {
  successRate: 100,
  errorRate: 100,
  cpu: 100,
  memory: 100,
  latency: 1000,
};

const PROMOTED: ControllerVerdict = { outcome: 'promoted', rolledInPlace: true, onFixedClock: true };

export const flagger = {
  name: 'flagger',

  platform(setting, site) {
    const datadog = Metrics.datadog({ secret: DATADOG_SECRET, address: site.datadogAddress, delay: '10s' });
    return new Flagger({
      ...platformOptions(setting, site),
      ...(setting.store === 'datadog' && { metrics: datadog }),
      loadTester: site.loadTesterAddress,
      approximate: setting.approximate,
    });
  },

  async prepare(ns, { store }) {
    if (store !== 'datadog') return;
    const stringData = { datadog_api_key: 'test', datadog_application_key: 'test' };
    await ns.apply([{ apiVersion: 'v1', kind: 'Secret', metadata: { name: DATADOG_SECRET }, stringData }]);
  },

  async installed(ns, service) {
    const { spec } = await ns.waitFor('canaries', service, ({ status }) => status?.phase === 'Initialized');
    const { minReplicas } = (await ns.get('horizontalpodautoscalers', service)).spec;
    await ns.waitFor(
      'deployments',
      `${spec.targetRef.name}-primary`,
      ({ status }) => status.readyReplicas >= minReplicas,
    );
  },

  async follow(ns: TestNamespace, release: Release): Promise<Run> {
    const { name } = release;
    const since = new Date().toISOString();

    // A rollback resets the status, so the step is read on the way.
    let noticedUnixMs: number | undefined;
    let step = 0;
    const ended = ns.waitFor('canaries', name, ({ spec, status }) => {
      if (['Waiting', 'Progressing'].includes(status.phase)) noticedUnixMs ??= Date.now();
      if (noticedUnixMs === undefined) return false;
      step = Math.max(step, declaredStep(release, spec.analysis, status));
      return ['Succeeded', 'Failed'].includes(status.phase);
    });
    // A test that fails early never asks for the verdict.
    ended.catch(() => {});

    return {
      async verdict() {
        if ((await ended).status.phase === 'Succeeded') return { ...PROMOTED, noticedUnixMs };
        const cause = readCause(release, (program) => logged(program, ns, name, since));
        return { outcome: 'rolled-back', step, noticedUnixMs, ...cause };
      },
      async awaitsApproval() {
        await ns.waitFor('canaries', name, ({ status }) => status.phase === 'WaitingPromotion');
      },
      approve: () => runDocumented('/gate/open', ns, name),
      abort: () => runDocumented('/rollback/open', ns, name),
    };
  },
} satisfies Engine;

function declaredStep(release: Release, analysis: KubeObject, { canaryWeight, iterations }: KubeObject): number {
  if (release.strategy === 'blue-green') return iterations > analysis.iterations ? 1 : 0;
  if (!canaryWeight) return 0;
  return release.steps.findIndex((step) => step.kind === 'weight' && step.weight >= canaryWeight);
}

/** Kubernetes drops an object's events once there are many, so only the log holds every message. */
function logged(program: string, ns: TestNamespace, name: string, since: string): string[] {
  return readFileSync(join(process.env.CLUSTER_LOGS!, `${program}.log`), 'utf8')
    .split('\n')
    .filter((line) => line.includes(`"canary":"${name}.${ns.name}"`) && line.endsWith('}'))
    .map((line) => JSON.parse(line))
    .filter(({ ts }) => ts >= since)
    .map(({ msg }) => msg);
}

function readCause(release: Release, log: (program: string) => string[]): Partial<ControllerVerdict> {
  const checks = release.strategy === 'canary' ? release.checks : [...release.before, ...release.after];
  for (const message of log('flagger').toReversed()) {
    const [, hook] = /^Rollback check (.*) passed$/.exec(message) ?? [];
    if (hook === 'abort') return { cause: 'person', message };
    if (hook) {
      const blamed = hook === 'a pod restarted' ? checks[0] : checks.find(({ name }) => hook.startsWith(`${name} `));
      return { cause: 'breach', check: blamed?.name, message };
    }
    if (/canary deployment .* not ready/.test(message)) return { cause: 'not-ready', message };

    const [, probe] = /(?:pre-rollout|external) check (\S+) failed/.exec(message) ?? [];
    if (probe) {
      const output = log('loadtester').findLast((line) => line.startsWith('command failed'));
      return { cause: 'probe', check: probe, message: output?.replace(/^[^]*exit status \d+ /, '') ?? message };
    }
    const [, unanswered] = /^Metric query failed for (\S+?)(?:-requests)?:/.exec(message) ?? [];
    if (unanswered) return { cause: 'store-error', check: unanswered, message };

    const [, empty] =
      /no values found for custom metric: (\S+?)(?:-requests|-stable-requests|-data)?:/.exec(message) ?? [];
    const [, check, evidence, value] =
      /advancement (\S+?)(-requests|-stable-requests|-data)? (\S+) [<>]/.exec(message) ?? [];
    if (empty || evidence) return { cause: 'no-data', check: empty ?? check, message };
    if (check) {
      const unit = UNITS[checks.find(({ name }) => name === check)?.kind ?? ''] ?? 1;
      return { cause: 'breach', check, value: Number(value) / unit, message };
    }
  }
  return {};
}

/** Runs the manual's command for one of the load tester's paths, with the names of this test. */
async function runDocumented(path: string, ns: TestNamespace, name: string): Promise<void> {
  const manual = readFileSync(join(__dirname, '../../../docs/platforms/flagger.md'), 'utf8');
  const command = manual.split('\n').find((line) => line.startsWith('curl ') && line.includes(path));
  if (command === undefined) throw new Error(`docs/platforms/flagger.md gives no command for ${path}.`);
  const ours = command
    .replace('"checkout"', `"${name}"`)
    .replace('"shop"}', `"${ns.name}"}`)
    .replace(/http:\/\/[^/]+/, ns.loadTesterAddress);
  await run('sh', ['-c', ours]);
}
