import type { ReleaseCheck } from '../analysis/model';
import type { CheckList, CheckReader } from '../analysis/read';
import { HTTP_METHODS, type HttpMethod } from '../analysis/kinds/http';
import { type Input, readOptions, type TextRule } from '../input/input';
import { HEADER_NAME, HEADER_VALUE } from '../input/text';
import { type DurationLike, formatDuration, type Percentage, readWholePercent, readWholeSeconds } from '../input/units';

/** How long a step lasts: a duration, or until a person approves. */
export type Pause = DurationLike | 'approval';

/** What every step takes. */
export interface StepOptions {
  /**
   * How long to stay on this step.
   * @default - until its checks have passed once
   */
  readonly pause?: Pause;
  /**
   * Checks for this step alone, beside those of the release.
   * @default - none
   */
  readonly checks?: CheckList;
}

/** Sends a share of all requests to the new version. */
export interface WeightStep extends StepOptions {
  /** The share, as a whole percentage from 1 to 100. Weights never fall. */
  readonly weight: number;
}

/** Sends the requests of chosen people to the new version, from this step until the release ends. */
export interface AudienceStep extends StepOptions {
  /** Who they are. */
  readonly audience: AudienceOptions;
}

/** Copies requests to the new version during this step, and throws its answers away. */
export interface MirrorStep extends StepOptions {
  /** Which requests to copy; `true` copies every GET and HEAD. */
  readonly mirror: true | MirrorOptions;
}

/** One stage of a canary release. Audience and mirror steps come before the first weight. */
export type Step = WeightStep | AudienceStep | MirrorStep;

/** Requests that carry a header or a cookie. Give one of the two. */
export interface AudienceOptions {
  /**
   * What routes and plans call this audience.
   * @default - `step-<number>`, counting from 1
   */
  readonly name?: string;
  /**
   * The name of the header.
   * @default - none
   */
  readonly header?: string;
  /**
   * The name of the cookie.
   * @default - none
   */
  readonly cookie?: string;
  /**
   * The exact value that it must have.
   * @default 'always'
   */
  readonly value?: string;
}

/** Which requests a mirror step copies. */
export interface MirrorOptions {
  /**
   * The share of matching requests to copy, as a whole percentage.
   * @default '100%'
   */
  readonly sample?: Percentage;
  /**
   * The methods to copy. A copied write is carried out twice.
   * @default ['GET', 'HEAD']
   */
  readonly methods?: readonly HttpMethod[] | 'all';
}

/** Options for `Steps.linear`. */
export interface LinearStepsOptions {
  /** The first weight, and what each step adds. */
  readonly by: number;
  /** How long each step lasts. */
  readonly pause: Pause;
  /**
   * No step goes above this weight. Promotion follows the last one.
   * @default 99
   */
  readonly upTo?: number;
}

/** `AudienceOptions`, validated. Header names are in lower case. */
export interface Audience {
  readonly name: string;
  readonly by: 'header' | 'cookie';
  readonly key: string;
  readonly value: string;
}

/** `MirrorOptions`, validated. */
export interface Mirror {
  /** From 0 to 100. */
  readonly percent: number;
  readonly methods: readonly HttpMethod[] | 'all';
}

/** A step, validated. */
export type ReleaseStep = {
  /** Where it was declared, for messages: `steps[1]`. */
  readonly prop: string;
  /** Seconds; 0 when not declared. */
  readonly pause: number | 'approval';
  readonly checks: readonly ReleaseCheck[];
} & (
  | { readonly kind: 'weight'; readonly weight: number }
  | { readonly kind: 'audience'; readonly audience: Audience }
  | { readonly kind: 'mirror'; readonly mirror: Mirror }
);

const MAX_STEPS = 100;
const AUDIENCE_NAME: TextRule = {
  pattern: /^[a-z](?:[a-z0-9-]{0,38}[a-z0-9])?$/,
  expected: 'at most 40 lower-case letters, digits and inner dashes',
  example: 'staff',
  id: 'invalid-name',
};
const COOKIE_VALUE: TextRule = {
  pattern: /^[!#-+\--:<-[\]-~]{1,200}$/,
  expected: 'printable ASCII without spaces, quotes, commas, semicolons or backslashes',
  example: 'always',
};

/** Common schedules. */
export const Steps = {
  /** Equal steps of equal length: `{ by: 25, pause: '5m' }` gives 25, 50 and 75. */
  linear(options: LinearStepsOptions): WeightStep[] {
    return readOptions('Steps.linear()', options, (input) => {
      const fields = input.fields(['by', 'pause', 'upTo']);
      const upTo = fields.upTo.integer(1, 100) ?? 99;
      const by = fields.by.required('20').integer(1, upTo) ?? upTo;
      const pause = readPause(fields.pause.required("'5m'"));
      return Array.from({ length: Math.floor(upTo / by) }, (_, index) => ({
        weight: by * (index + 1),
        pause: pause === 'approval' ? pause : formatDuration(pause),
      }));
    });
  },
};

export function readSteps(input: Input, checks: CheckReader): ReleaseStep[] {
  const example = "[{ weight: 10, pause: '5m' }]";
  input.required(example);
  if (Array.isArray(input.value) && input.value.length === 0) {
    input.refuse('missing', 'is empty', `list at least one step, such as ${example}`);
  }
  const steps: ReleaseStep[] = [];
  for (const [index, item] of input.items(MAX_STEPS).entries()) {
    const step = readStep(item, index, checks);
    if (step === undefined) continue;
    refuseOutOfOrder(step, steps, item);
    steps.push(step);
  }
  return steps;
}

function readPause(input: Input): number | 'approval' {
  if (typeof input.value === 'string' && /^\D+$/.test(input.value)) return input.oneOf(['approval']) ?? 0;
  return readWholeSeconds(input, 0) ?? 0;
}

export function readMethods(input: Input): readonly HttpMethod[] | 'all' {
  if (!input.given) return ['GET', 'HEAD'];
  if (input.value === 'all') return 'all';
  const methods = [...new Set(input.list(20, (method) => method.oneOf(HTTP_METHODS)))];
  if (Array.isArray(input.value) && input.value.length === 0) {
    input.refuse('missing', 'is empty, so nothing would be copied', "list some, or write 'all'");
  }
  return methods;
}

export function audiencesOf(steps: readonly ReleaseStep[]): Audience[] {
  return steps.flatMap((step) => (step.kind === 'audience' ? [step.audience] : []));
}

export function weightsOf(steps: readonly ReleaseStep[]): number[] {
  return steps.flatMap((step) => (step.kind === 'weight' ? [step.weight] : []));
}

function readStep(input: Input, index: number, checks: CheckReader): ReleaseStep | undefined {
  const fields = input.fields(['weight', 'audience', 'mirror', 'pause', 'checks']);
  const common = { prop: input.prop, pause: readPause(fields.pause), checks: checks.optional(fields.checks) };
  if ([fields.weight, fields.audience, fields.mirror].filter((field) => field.given).length !== 1) {
    const why = 'needs exactly one of `weight`, `audience` and `mirror`';
    return input.refuse('conflict', why, "write it like { weight: 10, pause: '5m' }");
  }
  if (fields.mirror.given) return { ...common, kind: 'mirror', mirror: readMirror(fields.mirror) };
  if (fields.audience.given) {
    const audience = readAudience(fields.audience, index);
    return audience && { ...common, kind: 'audience', audience };
  }
  const weight = fields.weight.integer(1, 100);
  return weight === undefined ? undefined : { ...common, kind: 'weight', weight };
}

function refuseOutOfOrder(step: ReleaseStep, earlier: readonly ReleaseStep[], input: Input): void {
  const highest = Math.max(0, ...weightsOf(earlier));
  if (step.kind === 'weight' && step.weight < highest) {
    input.peek('weight').refuse('conflict', `falls from ${highest}`, 'list the weights in rising order');
  }
  if (step.kind !== 'weight' && highest > 0) {
    input.peek(step.kind).refuse('conflict', 'comes after a weight', 'move this step before the first weight');
  }
  if (step.kind === 'audience' && audiencesOf(earlier).some(({ name }) => name === step.audience.name)) {
    input.peek('audience').refuse('duplicate-name', 'has the name of an earlier audience', 'give it another `name`');
  }
}

function readAudience(input: Input, index: number): Audience | undefined {
  const { name, header, cookie, value } = input.fields(['name', 'header', 'cookie', 'value']);
  if (header.given === cookie.given) {
    return input.refuse('conflict', 'needs exactly one of `header` and `cookie`', "write { header: 'x-canary' }");
  }
  return {
    name: name.text(AUDIENCE_NAME) ?? `step-${index + 1}`,
    by: header.given ? 'header' : 'cookie',
    key: header.text(HEADER_NAME)?.toLowerCase() ?? cookie.text(HEADER_NAME) ?? '',
    value: value.text(header.given ? HEADER_VALUE : COOKIE_VALUE) ?? 'always',
  };
}

function readMirror(input: Input): Mirror {
  if (input.value === true) return { percent: 100, methods: ['GET', 'HEAD'] };
  const { sample, methods } = input.fields(['sample', 'methods']);
  return { percent: readWholePercent(sample, 1, 100) ?? 100, methods: readMethods(methods) };
}
