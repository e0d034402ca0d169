import { readSecretReference, type SecretReference } from '../../input/env';
import type { Input, TextRule } from '../../input/input';
import { HEADER_NAME, HEADER_VALUE, HTTP_URL, ONE_LINE, readLabels, REQUEST_PATH } from '../../input/text';
import { type DurationLike, MINUTE, readSeconds, readWholeSeconds } from '../../input/units';

/** Options for `Metrics.prometheus`. */
export interface PrometheusOptions {
  /** The URL of the query API, as the controller reaches it. */
  readonly address: string;
  /**
   * How often Prometheus scrapes. Windows must span two scrapes.
   * @default '30s'
   */
  readonly scrapeInterval?: DurationLike;
  /**
   * Whose request metrics the checks read.
   * @default - the router's on Istio and ingress-nginx, and otherwise the app's
   */
  readonly source?: 'app';
  /**
   * The names in the app's own request metrics.
   * @default - `http_requests_total` with a `status` label, and `http_request_duration_seconds`
   */
  readonly app?: AppSeriesOptions;
  /**
   * The bounds of the latency histogram, by which a limit that falls between two of them is warned about.
   * @default - the router's usual ones, or those of Prometheus's client libraries
   */
  readonly buckets?: readonly DurationLike[];
  /**
   * Labels that every series of this cluster has, such as `{ cluster: 'prod' }`, where the store serves several.
   * @default - none
   */
  readonly labels?: Readonly<Record<string, string>>;
  /**
   * The label in which Prometheus puts a scraped pod's namespace.
   * @default 'namespace'
   */
  readonly namespaceLabel?: string;
  /**
   * The label in which Prometheus puts a scraped pod's name.
   * @default 'pod'
   */
  readonly podLabel?: string;
  /**
   * The PodMonitor of each service whose checks read the app's metrics, or `false` if its pods are scraped already.
   * @default - scrapes `/metrics` on the service's port
   */
  readonly podMonitor?: PodMonitorOptions | false;
  /**
   * Labels for the PodMonitors, rules and probes. Prometheus Operator ignores those that it does not select.
   * @default - none
   */
  readonly operatorLabels?: Readonly<Record<string, string>>;
  /**
   * Headers for each query, such as `X-Scope-OrgID`.
   * @default - none
   */
  readonly headers?: Readonly<Record<string, string>>;
  /**
   * The bearer token for each query, from a Secret in each service's namespace.
   * @default - no authentication
   */
  readonly token?: SecretReference;
}

/** The names in an app's request metrics. */
export interface AppSeriesOptions {
  /**
   * The counter of requests.
   * @default 'http_requests_total'
   */
  readonly requests?: string;
  /**
   * The histogram of their durations, without `_bucket`.
   * @default 'http_request_duration_seconds'
   */
  readonly duration?: string;
  /**
   * The unit of that histogram.
   * @default 'seconds'
   */
  readonly durationUnit?: 'seconds' | 'milliseconds';
  /**
   * The label that holds the status.
   * @default 'status'
   */
  readonly statusLabel?: string;
  /**
   * The statuses that count as failures.
   * @default - any 5xx
   */
  readonly errorStatuses?: readonly string[];
  /**
   * The label that holds the path, by which health probes and scrapes are left out of the count.
   * @default 'path'
   */
  readonly pathLabel?: string;
}

/** Where pods serve their metrics. */
export interface PodMonitorOptions {
  /**
   * The path.
   * @default '/metrics'
   */
  readonly path?: string;
  /**
   * The port.
   * @default - the service's `port`
   */
  readonly port?: number;
}

/** `PrometheusOptions`, validated and with their defaults. */
export type PrometheusSettings = ReturnType<typeof readPrometheusOptions>;

const METRIC_NAME: TextRule = { pattern: /^[a-zA-Z_:][\w:]*$/, expected: 'a metric name', example: 'requests_total' };
const LABEL_NAME: TextRule = { pattern: /^[a-zA-Z_]\w*$/, expected: 'a label name', example: 'status' };

export function readPrometheusOptions(input: Input) {
  const fields = input.fields([
    'address',
    'scrapeInterval',
    'source',
    'app',
    'buckets',
    'labels',
    'namespaceLabel',
    'podLabel',
    'podMonitor',
    'operatorLabels',
    'headers',
    'token',
  ]);
  return {
    address: fields.address.required(`'${HTTP_URL.example}'`).text(HTTP_URL)?.replace(/\/$/, '') ?? '',
    scrapeInterval: readWholeSeconds(fields.scrapeInterval, 1, 10 * MINUTE) ?? 30,
    source: fields.source.oneOf(['app']),
    app: readAppSeries(fields.app),
    buckets: readBuckets(fields.buckets),
    labels: fields.labels.map(LABEL_NAME, 10, (value) => value.text(ONE_LINE)),
    namespaceLabel: fields.namespaceLabel.text(LABEL_NAME) ?? 'namespace',
    podLabel: fields.podLabel.text(LABEL_NAME) ?? 'pod',
    podMonitor: fields.podMonitor.value === false ? undefined : readPodMonitor(fields.podMonitor),
    operatorLabels: readLabels(fields.operatorLabels),
    headers: fields.headers.map(HEADER_NAME, 20, (value) => value.text(HEADER_VALUE)),
    token: readSecretReference(fields.token),
  };
}

function readAppSeries(input: Input): Required<AppSeriesOptions> {
  const fields = input.fields(['requests', 'duration', 'durationUnit', 'statusLabel', 'errorStatuses', 'pathLabel']);
  return {
    requests: fields.requests.text(METRIC_NAME) ?? 'http_requests_total',
    duration: fields.duration.text(METRIC_NAME)?.replace(/_bucket$/, '') ?? 'http_request_duration_seconds',
    durationUnit: fields.durationUnit.oneOf(['seconds', 'milliseconds']) ?? 'seconds',
    statusLabel: fields.statusLabel.text(LABEL_NAME) ?? 'status',
    errorStatuses: fields.errorStatuses.list(100, (status) => status.text(ONE_LINE)),
    pathLabel: fields.pathLabel.text(LABEL_NAME) ?? 'path',
  };
}

function readBuckets(input: Input): number[] | undefined {
  const buckets = input.list(200, (bound) => readSeconds(bound));
  return buckets.length > 0 ? buckets.sort((a, b) => a - b) : undefined;
}

function readPodMonitor(input: Input): { path: string; port?: number } {
  const { path, port } = input.fields(['path', 'port']);
  return { path: path.text(REQUEST_PATH) ?? '/metrics', port: port.integer(1, 65_535) };
}
