import {
  allowedShare,
  answer,
  type EvidenceCheck,
  isEvidenceCheck,
  type Question,
  type Tally,
} from '../../analysis/evidence';
import {
  type Bounds,
  comparesWithStable,
  isMetricCheck,
  type MetricCheck,
  type ReleaseCheck,
} from '../../analysis/model';
import type { MeasurementSeries } from '../../release/forecast';
import { withoutFloatNoise } from '../../input/input';
import type { Seen, Version, World } from './world';

/** What one measurement of a check finds. */
export type Verdict =
  | { readonly result: 'pass' | 'probe' | 'store-error' }
  | { readonly result: 'breach'; readonly value?: number; readonly question?: Question; readonly restarted?: true }
  | { readonly result: 'no-data'; readonly requests?: number; readonly needs?: number }
  | { readonly result: 'undecided'; readonly needs: string };

/** A check whose value follows from counts of failed requests alone. */
export type ErrorCheck = MetricCheck & { readonly kind: (typeof ERROR_KINDS)[number] };

/** The requests that a measurement has to go on, and how many it needs. One that needs none does not count them. */
export interface Supply {
  readonly requests: number;
  readonly needs: number;
  readonly lacksAudience?: boolean;
}

const ERROR_KINDS = ['successRate', 'errorRate', 'errorBudget', 'errorsVsStable', 'errorSignificance'] as const;
const FLOAT_NOISE = 1e-13;
const NOTHING: Tally = { requests: 0, bad: 0 };
const PASS: Verdict = { result: 'pass' };

export function judge(check: ReleaseCheck, rules: MeasurementSeries, world: World, now: number): Verdict {
  const stated = world.stated?.(check);
  const to = now - (rules.lag ?? 0);
  if (stated === 'store-error') return { result: stated };
  if (rules.judges === 'restarts') return world.hasRestarted?.(to) ? { result: 'breach', restarted: true } : PASS;
  const questions = questionsOf(check, rules);
  // A series with no question waits only for the store to answer.
  if (stated === 'no-data' && questions?.length !== 0) return { result: stated };
  if (!isMetricCheck(check)) {
    if (stated === 'fail') return { result: check.kind === 'alarm' ? 'breach' : 'probe' };
    return stated === 'pass' ? PASS : verdictOn(stated, check);
  }

  for (const question of questions ?? [undefined]) {
    const lack = lackIn(supplyFor(check, rules, question, world, now));
    if (lack) return lack;
    if (stated === 'pass' || rules.judges === 'requests' || question?.kind === 'requests') continue;
    if (stated === 'fail') return { result: 'breach' };
    const verdict = question
      ? ask(check as EvidenceCheck, question, rules, world, to)
      : stated === undefined
        ? measure(check, rules, world, to)
        : verdictOn(stated, check);
    if (verdict !== PASS) return verdict;
  }
  return PASS;
}

/** What a series asks about a check; nothing if it judges that check on a fixed window. */
export function questionsOf(check: ReleaseCheck, { questions }: MeasurementSeries): readonly Question[] | undefined {
  return isEvidenceCheck(check) ? questions?.filter(({ of = check.name }) => of === check.name) : undefined;
}

export function supplyFor(
  check: MetricCheck,
  rules: MeasurementSeries,
  question: Question | undefined,
  world: World,
  now: number,
): Supply {
  const needs = question
    ? Math.max(question.needs, (question.kind === 'requests' && question.min) || 0)
    : check.minRequests;
  if (needs === 0) return { requests: 0, needs };
  const to = now - (rules.lag ?? 0);
  const from = to - (question?.span ?? check.window ?? 0);
  const { requests, lacksAudience } = tallyOf(check, rules, world, from, to);
  // A comparison needs that many of each version.
  const others = comparesWithStable(check) ? world.tally(check, 'stable', from, to).requests : Infinity;
  return { requests: Math.min(requests, others), needs, lacksAudience };
}

export function isErrorCheck(check: ReleaseCheck): check is ErrorCheck {
  return (ERROR_KINDS as readonly string[]).includes(check.kind);
}

/** What the queries of the metric stores work out. */
export function errorValue(check: ErrorCheck, canary: Tally, stable: Tally): number {
  const rate = canary.bad / canary.requests;
  switch (check.kind) {
    case 'successRate':
      return 1 - rate;
    case 'errorRate':
      return rate;
    case 'errorBudget':
      return rate / (1 - check.objective);
    case 'errorsVsStable':
      return rate / Math.max(stable.bad / stable.requests, check.floor);
    case 'errorSignificance': {
      const excess = Math.sqrt(canary.bad * stable.requests) - Math.sqrt((stable.bad + 1) * canary.requests);
      return (2 * excess) / Math.sqrt(canary.requests + stable.requests);
    }
  }
}

/** A value that sits on its bound belongs to the healthy range, whatever floating point makes of it. */
export function isWithin(value: number, { min = -Infinity, max = Infinity }: Bounds): boolean {
  const slack = Math.abs(value) * 1e-11;
  return value + slack >= min && value - slack <= max;
}

function lackIn({ requests, needs, lacksAudience }: Supply): Verdict | undefined {
  if (isWithin(requests, { min: needs })) return undefined;
  if (lacksAudience) return { result: 'undecided', needs: 'audienceShare' };
  return { result: 'no-data', requests: withoutFloatNoise(requests), needs };
}

function ask(check: EvidenceCheck, question: Question, rules: MeasurementSeries, world: World, to: number): Verdict {
  const { epoch = 0 } = world;
  const { tellsPodsApart = false, ignoresStable = false } = rules;
  let lacks: string | undefined;
  let requests = 0;
  const tallies = (version: Version, start: number, end: number, warmOnly = false): Tally => {
    // A stable version of which nothing is said has no faults of its own.
    if (version === 'stable') return ignoresStable ? NOTHING : world.tally(check, version, start - epoch, end - epoch);
    const seen = tallyOf(check, rules, world, start - epoch, end - epoch, warmOnly && tellsPodsApart);
    lacks ??= seen.lacks ?? (seen.lacksAudience && seen.bad > 0 ? 'audienceShare' : undefined);
    requests += seen.requests;
    return seen;
  };
  // It has the requests that it needs, even where floating point says that a trace is missing.
  const excess = answer(check, question.needs > 0 ? { ...question, needs: 0 } : question, tallies, to + epoch)!;
  if (lacks) return { result: 'undecided', needs: lacks };
  if (excess <= (question.max ?? Infinity) + requests * FLOAT_NOISE) return PASS;
  return { result: 'breach', question, value: plainValue(check, rules, world, to - question.span, to) };
}

/** Judges a check on its window. */
function measure(check: MetricCheck, rules: MeasurementSeries, world: World, to: number): Verdict {
  const from = to - (check.window ?? 0);
  if (check.kind !== 'latency' && !isErrorCheck(check)) {
    return verdictOn(world.read?.(check, versionsOf(rules), from, to), check);
  }
  const own = tallyOf(check, rules, world, from, to);
  const others = comparesWithStable(check) ? world.tally(check, 'stable', from, to) : own;
  const lacks = own.lacks ?? others.lacks;
  if (isErrorCheck(check)) return verdictOn(lacks ?? errorValue(check, own, others), check);
  if (lacks !== undefined || own.requests === 0) return verdictOn(lacks ?? NaN, check);
  if (isWithin(own.bad / own.requests, { max: allowedShare(check) })) return PASS;
  return { result: 'breach', value: plainValue(check, rules, world, from, to) };
}

/** The rate or the latency, as a dashboard would show it. */
function plainValue(check: MetricCheck, rules: MeasurementSeries, world: World, from: number, to: number) {
  const own = tallyOf(check, rules, world, from, to);
  const value = isErrorCheck(check) ? errorValue(check, own, own) : world.read?.(check, versionsOf(rules), from, to);
  return typeof value === 'number' && !Number.isNaN(value) ? withoutFloatNoise(value) : undefined;
}

/** A reading is a number, or the prop of the scenario that is missing for it. */
function verdictOn(reading: number | string | undefined, check: ReleaseCheck): Verdict {
  if (typeof reading !== 'number') return { result: 'undecided', needs: reading ?? `checks['${check.name}']` };
  if (Number.isNaN(reading)) return { result: 'no-data', requests: 0, needs: 1 };
  return isWithin(reading, check as Bounds) ? PASS : { result: 'breach', value: withoutFloatNoise(reading) };
}

/** The requests that a series takes for the new version's. */
function tallyOf(
  check: MetricCheck,
  { judges }: MeasurementSeries,
  world: World,
  from: number,
  to: number,
  warmOnly = false,
): Seen {
  const own = world.tally(check, 'canary', from, to, warmOnly);
  if (judges !== 'both') return own;
  const { requests, bad, lacks } = world.tally(check, 'stable', from, to);
  return { ...own, requests: own.requests + requests, bad: own.bad + bad, lacks: own.lacks ?? lacks };
}

function versionsOf({ judges }: MeasurementSeries): Version[] {
  return judges === 'both' ? ['canary', 'stable'] : ['canary'];
}
