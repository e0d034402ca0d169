import type { Labels } from '../../controllers/objects';
import { HTTP_URL } from '../../input/text';
import type { CommandLine, Options } from '../command';
import { Unavailable } from '../failure';
import type { Terminal } from '../terminal';
import type { Cluster } from './cluster';
import { parseJson, type Transport, transportTo } from './http';

export const PROMETHEUS_OPTIONS: Options = {
  prometheus: { value: 'url', help: 'reach Prometheus here, not through the API server' },
};

/** Holds the bearer token for `--prometheus`. A flag would show it to everyone who can list processes. */
const TOKEN_VARIABLE = 'PROMETHEUS_TOKEN';

/** A time in Unix seconds, and a value. */
export type Point = readonly [number, number];

export interface Series {
  readonly labels: Labels;
  readonly points: readonly Point[];
}

/** In Unix seconds. Both ends belong to it. */
export interface Span {
  readonly start: number;
  readonly end: number;
}

/** The ways to a Prometheus that a command has. */
export interface Access {
  readonly cluster: Cluster;
  /** `--prometheus`. */
  readonly override?: string;
  readonly env?: Terminal['env'];
}

/** Prometheus took the request, and would not run the query. */
export class QueryRefused extends Unavailable {
  /** Whether a shorter span might do. */
  get isTooLarge(): boolean {
    return /too many samples|exceeded|timed out|timeout|limit/i.test(this.message);
  }
}

type WirePoint = [number, string];
interface QueryData {
  readonly result: readonly { metric: Labels; value?: WirePoint; values?: WirePoint[] }[];
}

/** Prometheus's HTTP API. It only reads. */
export class Prometheus {
  constructor(private readonly call: (path: string, form: string) => ReturnType<Transport>) {}

  /** The series of an expression at one time, by default now. */
  async query(query: string, time?: number): Promise<Series[]> {
    return seriesOf(await this.ask<QueryData>('query', { query, ...(time !== undefined && { time }) }));
  }

  /** The value of an expression that gives one series, if it has a finite one. */
  async value(query: string, time?: number): Promise<number | undefined> {
    const value = (await this.query(query, time))[0]?.points[0]?.[1];
    return Number.isFinite(value) ? value : undefined;
  }

  async range(query: string, span: Span, step: number): Promise<Series[]> {
    return seriesOf(await this.ask<QueryData>('query_range', { query, ...span, step }));
  }

  /** The labels of the series that a selector has matched in the last minutes. */
  labelNames(selector: string): Promise<string[]> {
    return this.ask('labels', { 'match[]': selector, start: Math.floor(Date.now() / 1000) - 300 });
  }

  private async ask<Data>(endpoint: string, parameters: Record<string, string | number>): Promise<Data> {
    const form = new URLSearchParams(
      Object.entries(parameters).map(([key, value]) => [key, String(value)] as [string, string]),
    );
    const { status, body } = await this.call(`/api/v1/${endpoint}`, form.toString());
    const answer = parseJson<{ data?: Data; error?: string; errorType?: string }>(body);
    if (status === 200 && answer?.data !== undefined) return answer.data;
    if (answer?.errorType !== undefined) throw new QueryRefused(`Prometheus refused a query: ${answer.error}.`);
    const hint = status === 401 || status === 403 ? ` Give --prometheus, and a token in ${TOKEN_VARIABLE}.` : '';
    throw new Unavailable(`Prometheus answered ${status}, and not with the result of a query.${hint}`);
  }
}

export function readPrometheusUrl({ flag }: CommandLine): string | undefined {
  const input = flag('prometheus');
  const url = input.text(HTTP_URL);
  return url === undefined || URL.canParse(url)
    ? url
    : input.refuse('invalid-text', 'is not a URL', `write it like '${HTTP_URL.example}'`);
}

/** The Prometheus that a service's checks read, at `override` if the user gave one. */
export function reachPrometheus(
  { address, headers }: { readonly address: string; readonly headers: Labels },
  namespace: string,
  { cluster, override, env }: Access,
): Prometheus {
  const inCluster = override === undefined ? cluster.toService(address, namespace) : undefined;
  // To the API server a POST is a write, which takes another permission.
  if (inCluster) {
    return new Prometheus((path, form) =>
      inCluster({ path: `${path}?${form}`, headers }).catch((error: unknown) => {
        throw error instanceof Unavailable
          ? new Unavailable(`${error.message} --prometheus URL is another way to it.`)
          : error;
      }),
    );
  }

  const { protocol, hostname, port, pathname, origin, username, password } = new URL(override ?? address);
  const auth = username ? decodeURIComponent(`${username}:${password}`) : undefined;
  const send = transportTo({ protocol, hostname: hostname.replace(/^\[|\]$/g, ''), port, auth }, origin);
  const token = override === undefined ? undefined : env?.[TOKEN_VARIABLE]?.trim();
  return new Prometheus((path, body) =>
    send({
      method: 'POST',
      path: pathname.replace(/\/$/, '') + path,
      headers: {
        ...headers,
        ...(token && { authorization: `Bearer ${token}` }),
        'content-type': 'application/x-www-form-urlencoded',
      },
      body,
    }),
  );
}

function seriesOf({ result }: QueryData): Series[] {
  return result.map(({ metric, value, values = value ? [value] : [] }) => ({
    labels: metric,
    points: values.map(([time, text]) => [time, Number(text.replace('Inf', 'Infinity'))] as const),
  }));
}
