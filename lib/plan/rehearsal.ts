import { isMetricCheck, type ReleaseCheck } from '../analysis/model';
import type { Forecast, MeasurementSeries, Phase } from '../release/forecast';
import { withoutFloatNoise } from '../input/input';
import { abridge } from './abridge';
import type { PlanStage } from './plan';
import { questionsOf, supplyFor } from '../analysis/evaluator/measure';
import { Run } from './simulator/run';
import { type Script, steadyScript } from './simulator/script';
import { ScriptedWorld } from './simulator/scripted-world';
import { leastWhere } from './simulator/search';
import { rounded } from './words';

/** A run that nothing ends early, with what its measurements had to go on. */
export interface Rehearsal {
  readonly stages: readonly PlanStage[];
  readonly seconds: number;
  /** How many measurements of metric checks could have rolled it back. */
  readonly measurements: number;
}

type Evidence = NonNullable<PlanStage['evidence']>;

/** Stands in for an unknown request rate: enough for any check. */
export const AMPLE_REQUESTS_PER_SECOND = 1e6;
const SCANT_REQUESTS_PER_SECOND = 1e-6;

export function rehearse(forecast: Forecast, script: Script): Rehearsal {
  const world = new ScriptedWorld(script);
  const scarcest = new Map<string, Evidence>();
  let measurements = 0;

  const run = new Run(forecast, world, script, ({ rules, hasEnded }, { stage }, now) => {
    const checks = rules.reportsOnly || rules.judges === 'restarts' ? [] : rules.checks.filter(isMetricCheck);
    measurements += checks.length;
    // The first windows of a watch still hold the traffic of the stage before, and a gate that waits has its last measurement.
    if (rules.background || rules.onNoData === 'ignore' || (rules.patience && !hasEnded)) return;
    for (const check of checks) {
      for (const question of questionsOf(check, rules) ?? [undefined]) {
        const { requests, needs } = supplyFor(check, rules, question, world, now);
        const evidence = { check: check.name, requests: Math.floor(withoutFloatNoise(requests)), minRequests: needs };
        if (needs > 0 && isScarcer(evidence, scarcest.get(stage))) scarcest.set(stage, evidence);
      }
    }
  });
  const stages = stagesOf(run).map((stage) => ({ ...stage, evidence: scarcest.get(stage.name) }));
  return { stages, seconds: run.ending.seconds, measurements };
}

/** The request rate below which a flawless version lacks evidence; 0 if the rate makes no difference. */
export function leastRequestRate(whole: Forecast, audienceShare: number): number {
  const { forecast } = abridge(whole);
  const checks = new Map(checksOf(forecast).map(({ check }) => [check.name, 'pass'] as const));
  const isEnough = (requestsPerSecond: number): boolean => {
    const script = { ...steadyScript({ requestsPerSecond, checks }), audienceShare };
    return new Run(forecast, new ScriptedWorld(script), script).ending.cause !== 'no-data';
  };
  if (isEnough(0) || !isEnough(AMPLE_REQUESTS_PER_SECOND)) return 0;
  return rounded(leastWhere(isEnough, SCANT_REQUESTS_PER_SECOND, AMPLE_REQUESTS_PER_SECOND, 1e-4));
}

/** Every check that a forecast runs, as it runs it. */
export function checksOf({ phases }: Forecast): { check: ReleaseCheck; rules: MeasurementSeries }[] {
  const all = phases.flatMap(({ measurements = [] }) =>
    measurements.flatMap((rules) => rules.checks.map((check) => ({ check, rules }))),
  );
  const first = new Map(all.toReversed().map((entry) => [entry.check.name, entry]));
  return all.filter((entry) => first.get(entry.check.name) === entry);
}

function isScarcer(evidence: Evidence, than?: Evidence): boolean {
  // A need of one request says little beside a greater one, unless it alone is not met.
  const rankOf = ({ requests, minRequests }: Evidence): number =>
    (requests < minRequests ? 0 : 2) + (minRequests > 1 ? 0 : 1);
  const fillOf = ({ requests, minRequests }: Evidence): number => requests / minRequests;
  return than === undefined || (rankOf(evidence) - rankOf(than) || fillOf(evidence) - fillOf(than)) < 0;
}

function stagesOf({ reached, ending }: Run): PlanStage[] {
  const groups: { start: number; phases: Phase[] }[] = [];
  for (const { phase, start } of reached) {
    if (groups.at(-1)?.phases[0]!.stage !== phase.stage) groups.push({ start, phases: [] });
    groups.at(-1)!.phases.push(phase);
  }

  let watching: MeasurementSeries[] = [];
  return groups.map(({ start, phases }, index) => {
    const { stage: name, share, audiences = [], mirror = 0, pods } = phases.at(-1)!;
    const seconds = (groups[index + 1]?.start ?? ending.seconds) - start;
    const own = phases.flatMap(({ measurements = [] }) => measurements);
    const approval = phases.some(({ waitsFor }) => waitsFor === 'approval');
    const series = [...watching, ...own].filter(({ background }) => !background || seconds > 0 || approval);
    const checks = [...new Set(series.flatMap((rules) => rules.checks.map((check) => check.name)))];
    watching = [...watching, ...own.filter(({ background }) => background)];
    return { name, start, seconds, share, audiences, mirror, pods, checks, approval };
  });
}
