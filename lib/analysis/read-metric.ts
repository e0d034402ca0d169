import { Input, withoutFloatNoise } from '../input/input';
import { slot, withoutSlots } from '../input/slots';
import { HOUR, readMultiple, readRatio, readSeconds } from '../input/units';
import type { Bounds, Metric } from './model';
import type { QueryScope } from './options';

/** How to read what one kind of check has of its own. */
export interface KindReader<Result> {
  readonly props: readonly string[];
  read(field: (prop: string) => Input): Result;
}

const MAX_QUERY_LENGTH = 10_000;
const QUERY_SCOPE: QueryScope = { canary: slot('canary'), stable: slot('stable'), window: slot('window') };

export const METRIC_READERS: Record<Metric['kind'], KindReader<Metric & Bounds>> = {
  successRate: {
    props: ['min'],
    read: (field) => ({ kind: 'successRate', min: readRate(field('min').required("'99%'"), 0) }),
  },
  errorRate: {
    props: ['max'],
    read: (field) => ({ kind: 'errorRate', max: readRate(field('max').required("'1%'"), 1) }),
  },
  latency: {
    props: ['percentile', 'max'],
    read: (field) => ({
      kind: 'latency',
      percentile: readPercentile(field('percentile')),
      max: readSeconds(field('max').required("'500ms'"), 0.001, HOUR),
    }),
  },
  errorsVsStable: {
    props: ['max', 'floor'],
    read: (field) => {
      const floor = readInnerRate(field('floor')) ?? 0.005;
      return { kind: 'errorsVsStable', floor, max: readErrorMultiple(field('max').required("'2x'"), 1, floor) };
    },
  },
  latencyVsStable: {
    props: ['percentile', 'max'],
    read: (field) => ({
      kind: 'latencyVsStable',
      percentile: readPercentile(field('percentile')),
      max: readMultiple(field('max').required("'1.5x'"), 1),
    }),
  },
  errorSignificance: {
    props: ['confidence'],
    read: (field) => {
      const confidence = readInnerRate(field('confidence')) ?? 0.999;
      if (confidence < 0.8) field('confidence').refuse('out-of-range', 'would often fail by chance', "use '99%'");
      return { kind: 'errorSignificance', confidence, max: criticalZ(confidence) };
    },
  },
  cpu: {
    props: ['max'],
    read: (field) => ({ kind: 'cpu', max: readRatio(field('max').required("'80%'"), 1000) }),
  },
  memory: {
    props: ['max'],
    read: (field) => ({ kind: 'memory', max: readRate(field('max').required("'90%'"), 1) }),
  },
  errorBudget: {
    props: ['objective', 'maxBurnRate'],
    read: (field) => {
      const objective = readInnerRate(field('objective').required("'99.9%'")) ?? 0.999;
      const max = readErrorMultiple(field('maxBurnRate').required("'14.4x'"), 0.1, 1 - objective);
      return { kind: 'errorBudget', objective, max };
    },
  },
  query: {
    props: ['query', 'min', 'max'],
    read: (field) => {
      field('name').required("'conversion'");
      if (!field('min').given && !field('max').given) {
        field('max').refuse('cannot-fail', 'a query with no bound passes on any value', 'set `min`, `max` or both');
      }
      return { kind: 'query', query: readQuery(field('query')), ...readBounds(field) };
    },
  },
};

export function readBounds(field: (prop: string) => Input): Bounds {
  const min = field('min').number(-1e15, 1e15);
  const max = field('max').number(-1e15, 1e15);
  if (min !== undefined && max !== undefined && min > max) {
    field('max').refuse('conflict', `is below \`min\`, ${min}, so nothing would pass`, 'swap them');
  }
  return { min, max };
}

function readRate(input: Input, alwaysMet: number): number | undefined {
  const rate = readRatio(input);
  return rate === alwaysMet ? input.refuse('cannot-fail', 'is met by any version', 'use a stricter limit') : rate;
}

function readInnerRate(input: Input): number | undefined {
  const rate = readRatio(input);
  if (rate !== 0 && rate !== 1) return rate;
  return input.refuse('out-of-range', 'must be above 0% and below 100%', 'move it away from that end');
}

/** A multiple of a base error rate. Once that reaches 100%, no version could exceed it. */
function readErrorMultiple(input: Input, min: number, baseRate: number): number | undefined {
  const multiple = readMultiple(input, min);
  if (multiple === undefined || withoutFloatNoise(multiple * baseRate) < 1) return multiple;
  return input.refuse('cannot-fail', 'allows every request to fail', `use less than '${Math.floor(1 / baseRate)}x'`);
}

function readPercentile(input: Input): number {
  const percentile = input.required('99').number(0, 99.999);
  if (percentile === undefined || percentile >= 1) return percentile ?? 99;
  return input.refuse('out-of-range', 'must be at least 1', 'write the 99th percentile as 99') ?? 99;
}

function readQuery(input: Input): string {
  const { value } = input.required('({ canary, window }) => `sum(rate(orders_total{${canary}}[${window}]))`');
  if (typeof value !== 'function') return readQueryText(input) ?? '';
  const query: unknown = (value as (scope: QueryScope) => unknown)(QUERY_SCOPE);
  const usersText = new Input(typeof query === 'string' ? withoutSlots(query) : query, input.prop, input.findings);
  return readQueryText(usersText.required('a function that returns a string')) === undefined ? '' : (query as string);
}

function readQueryText(input: Input): string | undefined {
  const query = input.text();
  if (query?.trim() === '') return input.refuse('invalid-query', 'is empty', 'write a query');
  if (query === undefined || query.length <= MAX_QUERY_LENGTH) return query;
  return input.refuse('over-limit', `is longer than ${MAX_QUERY_LENGTH} characters`, 'use a recording rule');
}

/** The one-sided normal quantile, by Abramowitz and Stegun's approximation 26.2.23 (error below 0.0005). */
function criticalZ(confidence: number): number {
  const t = Math.sqrt(-2 * Math.log(1 - confidence));
  const z =
    t - (2.515517 + 0.802853 * t + 0.010328 * t ** 2) / (1 + 1.432788 * t + 0.189269 * t ** 2 + 0.001308 * t ** 3);
  return Math.round(z * 100) / 100;
}
