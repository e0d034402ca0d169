import { PRIMARY_SUFFIX } from '../../../controllers/flagger/names';
import { type Condition, type Flag, type Ramp, type Shares, soleVariant } from '../../../release/flags/model';
import { rangesOf } from '../../../release/flags/ranges';
import { partsOf, RAMPS_ATTRIBUTE, type RampState } from '../ramps/state';

/** A JsonLogic expression that gives the name of a variant. */
type Logic = string | object;

/** The attribute in which an app passes on what its pod's track file holds. */
const TRACK = { var: 'releaseTrack' };

// Flagger copies a canary's pod template to its primary, and changes nothing in it but the suffix of one label.
const IS_CANARY = { and: [TRACK, { '!=': [TRACK, 'stable'] }, { '!': { ends_with: [TRACK, PRIMARY_SUFFIX] } }] };

/** The flags in flagd's format, by key. Segments are written out in each, since `$evaluators` cannot be checked. */
export function flagdFlags(flags: readonly Flag[]): Record<string, object> {
  return Object.fromEntries(flags.map((flag) => [flag.key, definition(flag)]));
}

/** A file for flagd, with a line for each flag, so that a diff shows which one changed. */
export function flagdFile(flags: readonly Flag[]): string {
  const lines = flags.map((flag) => `  ${JSON.stringify(flag.key)}: ${JSON.stringify(definition(flag))}`);
  return `{"flags": {\n${lines.join(',\n')}\n}}`;
}

function definition(flag: Flag): object {
  const { variants, kind, owner, removeBy } = flag;
  const logic = flag.killed ? flag.defaultVariant : targeting(flag);
  return {
    // Never DISABLED, which would give each caller the default in its own code, and that may be "on".
    state: 'ENABLED',
    variants,
    ...(typeof logic === 'string'
      ? { defaultVariant: logic }
      : { defaultVariant: flag.defaultVariant, targeting: logic }),
    metadata: { kind, owner, removeBy },
  };
}

function targeting(flag: Flag): Logic {
  const branches = flag.rules.flatMap(({ conditions, shares }) => [allOf(conditions), split(shares, flag)]);
  const others = flag.ramp ? ramped(flag.ramp, flag) : split(flag.shares, flag);
  const logic = branches.length > 0 ? { if: [...branches, others] } : others;
  const onlyIf = flag.ramp ? isGuarded(flag.ramp, flag) : flag.canaryOnly && IS_CANARY;
  return onlyIf ? { if: [onlyIf, logic, flag.defaultVariant] } : logic;
}

/** The highest declared step that the guard has granted, so that no edit of the steps can raise the share. */
function ramped({ steps, variant }: Ramp, flag: Flag): Logic {
  const branches = steps
    .toReversed()
    .flatMap(({ share }) => [{ '>=': [stateOf(flag, 'parts'), partsOf(share)] }, split({ [variant]: share }, flag)]);
  return { if: [...branches, flag.defaultVariant] };
}

function isGuarded({ attempt }: Ramp, flag: Flag): object {
  const isLeased = { '<': [{ var: '$flagd.timestamp' }, stateOf(flag, 'until')] };
  const isDone = { '==': [stateOf(flag, 'phase'), 'done'] };
  return { and: [{ '==': [stateOf(flag, 'attempt'), attempt] }, { or: [isDone, isLeased] }] };
}

function stateOf({ key }: Flag, field: keyof RampState): object {
  return { var: `${RAMPS_ATTRIBUTE}.${key}.${field}` };
}

function allOf(conditions: readonly Condition[]): object {
  const tests = conditions.flatMap(testsOf);
  return tests.length === 1 ? tests[0]! : { and: tests };
}

// flagd logs an error each time that it compares text with a missing attribute, so those tests come after a guard.
function testsOf(condition: Condition): object[] {
  const attribute = { var: condition.attribute };
  switch (condition.test) {
    case 'oneOf':
      return [{ in: [attribute, condition.values] }];
    case 'startsWith':
      return [attribute, { starts_with: [attribute, condition.value] }];
    case 'endsWith':
      return [attribute, { ends_with: [attribute, condition.value] }];
    case 'minVersion':
      return [attribute, { sem_ver: [attribute, '>=', condition.value] }];
  }
}

function split(shares: Shares, flag: Flag): Logic {
  const sole = soleVariant(shares, flag);
  if (sole !== undefined) return sole;
  const user = { var: flag.bucketBy };
  const weights = rangesOf(shares, flag).map(({ variant, start, end }) => [variant, end - start]);
  // Without the guard, all callers that lack the attribute would share one bucket, and flip together.
  return {
    if: [user, { fractional: [{ cat: [`${flag.salt}/`, user] }, ...weights] }, flag.defaultVariant],
  };
}
