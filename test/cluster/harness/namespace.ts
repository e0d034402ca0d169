import { randomBytes } from 'node:crypto';
import { App, Chart } from 'cdk8s';
import { call, collectionPath, watch, type Resource } from './api';
import { run } from './command';
import { Prometheus } from './prometheus';
import { queue } from './queue';
import { clock, formatTimeline } from './timeline';
import { Traefik } from './traefik';
import type {
  Answer,
  Behaviour,
  ContainerRun,
  KubeObject,
  Moment,
  Request,
  Tally,
  Traffic,
  WebhookCall,
} from './types';
import { eventually, type WaitOptions } from './wait';

export interface NamespaceOptions {
  /** Gives every pod an Istio sidecar, and with it Istio's series. */
  readonly meshed?: boolean;
  /** Makes the pods real servers, behind a real Traefik. It carries streams via `traefik`, `gatewayApi` and `nginx`. */
  readonly traefik?: boolean;
  /**
   * At `'30s'`, pods are scraped at different moments of the half minute.
   * @default '1s'
   */
  readonly scrapeInterval?: '1s' | '30s';
  /**
   * How long a wait may take, unless it says otherwise.
   * @default 240
   */
  readonly patienceSeconds?: number;
}

// The API server gives out Service addresses one at a time, and times out on those who wait too long.
// Taking turns also spreads the tests' starts, the more so the busier the machine is.
const inTurn = queue(2);

/** One test's part of the cluster: its objects, its traffic and its metric stores. */
export class TestNamespace {
  static async create(options: NamespaceOptions = {}): Promise<TestNamespace> {
    const name = `t${randomBytes(4).toString('hex')}`;
    const labels = {
      'istio-injection': options.meshed ? 'enabled' : undefined,
      'scrape-interval': options.scrapeInterval,
    };
    await call('POST', '/api/v1/namespaces', { metadata: { name, labels } });
    const namespace = new TestNamespace(name, options);
    if (options.traefik) await namespace.traefik.start();
    return namespace;
  }

  /** A public host name that no other test uses. */
  readonly host: string;
  readonly prometheusAddress: string;
  readonly prometheus: Prometheus;
  readonly datadogAddress: string;
  /** Runs only in a namespace that asked for it. */
  readonly traefik: Traefik;
  readonly loadTesterAddress: string;
  /** Takes any path. See `answerWebhooks` and `webhookCalls`. */
  readonly webhookAddress: string;

  private readonly scene: string;
  private readonly retirement = new AbortController();
  private readonly streams = new Set<string>();

  private constructor(
    readonly name: string,
    private readonly options: NamespaceOptions,
  ) {
    this.host = `${name}.example.com`;
    this.prometheusAddress = `http://prometheus.${name}:9090`;
    this.prometheus = new Prometheus(this.prometheusAddress);
    this.datadogAddress = `http://datadog.${name}`;
    this.traefik = new Traefik(name);
    this.loadTesterAddress = `http://flagger-loadtester.${name}`;
    this.webhookAddress = `http://webhook.${name}`;
    this.scene = `/scenes/${name}`;
  }

  /** Synthesizes a chart for this namespace. */
  synth(define: (chart: Chart) => unknown): KubeObject[] {
    const chart = new Chart(new App(), 'chart', { namespace: this.name });
    define(chart);
    return chart.toJson();
  }

  /** Sends the requests that `kubectl apply` would, under strict validation, at a small part of its cost. */
  apply(objects: readonly KubeObject[]): Promise<void> {
    return inTurn(() => call('POST', `${this.scene}/objects`, objects));
  }

  /** The real `kubectl apply`. Returns what it printed. */
  kubectlApply(objects: readonly KubeObject[], ...flags: string[]): Promise<string> {
    const args = ['apply', `--namespace=${this.name}`, '--validate=strict', '-f', '-', ...flags];
    return run('kubectl', args, documents(objects));
  }

  /** Rejects, with the difference, if applying the objects would change any. */
  kubectlDiff(objects: readonly KubeObject[]): Promise<string> {
    return run('kubectl', ['diff', `--namespace=${this.name}`, '-f', '-'], documents(objects));
  }

  /** Also reaches the plugin: `kubectl('argo', 'rollouts', 'promote', 'shop')`. */
  kubectl(...args: string[]): Promise<string> {
    return run('kubectl', [...args, `--namespace=${this.name}`]);
  }

  get(resource: Resource, name: string): Promise<KubeObject> {
    return call('GET', `${collectionPath(this.name, resource)}/${name}`);
  }

  async list(resource: Resource): Promise<KubeObject[]> {
    return (await call<{ items: KubeObject[] }>('GET', collectionPath(this.name, resource))).items;
  }

  async deleteAll(resource: Resource): Promise<void> {
    await call('DELETE', collectionPath(this.name, resource));
  }

  /** Watches an object, or with `'*'` all of a kind, and returns the first state that meets the condition. */
  async waitFor(
    resource: Resource,
    name: string,
    condition: (object: KubeObject) => unknown,
    { seconds = this.options.patienceSeconds ?? 240 }: WaitOptions = {},
  ): Promise<KubeObject> {
    const selector = name === '*' ? '' : `&fieldSelector=metadata.name=${name}`;
    const path = `${collectionPath(this.name, resource)}?watch=true${selector}`;
    const limit = AbortSignal.timeout(seconds * 1000);
    let last: KubeObject | undefined;
    try {
      for await (last of watch(path, AbortSignal.any([limit, this.retirement.signal]))) {
        if (condition(last)) return last;
      }
    } catch (error) {
      if (!limit.aborted) throw error;
    }
    const status = JSON.stringify(last?.status);
    throw new Error(`Waited ${seconds} s for ${resource}/${name} to meet ${condition}\nIts last status: ${status}`);
  }

  /** Replaces what the given versions do, from now on. A pod's name, in place of a version, singles that pod out. */
  behave(byVersion: Readonly<Record<string, Behaviour>>): Promise<void> {
    return call('PUT', `${this.scene}/behaviours`, byVersion);
  }

  /** Starts or changes a stream of requests. At zero a second, it only records a timeline. */
  traffic(request: Traffic, perSecond: number, stream = 'users'): Promise<void> {
    this.streams.add(stream);
    return call('PUT', `${this.scene}/traffic/${stream}`, { ...request, perSecond });
  }

  /** Every split that a stream has had, down to the single write that changed it. */
  async timeline(stream = 'users'): Promise<Moment[]> {
    if (!this.streams.has(stream)) throw new Error(`There is no stream "${stream}". Start it with traffic().`);
    const moments = await call<Omit<Moment, 'seconds'>[]>('GET', `${this.scene}/traffic/${stream}`);
    return moments.map((moment, i) => ({
      ...moment,
      seconds: ((moments[i + 1]?.unixMs ?? Date.now()) - moment.unixMs) / 1000,
    }));
  }

  /** Waits until a stream's current split meets the condition. */
  waitForSplit(condition: (now: Moment) => unknown, options: WaitOptions & { stream?: string } = {}): Promise<Moment> {
    const now = async () => {
      this.retirement.signal.throwIfAborted();
      return (await this.timeline(options.stream)).at(-1) as Moment;
    };
    return eventually(now, condition, { seconds: this.options.patienceSeconds, ...options });
  }

  /** Sends the same request a number of times, through the fake routers. Counts are exact: 5% of 100 is 5. */
  send(request: Request, count = 100): Promise<Tally> {
    return call('POST', `${this.scene}/requests`, { ...request, count });
  }

  /** Makes this namespace's Prometheus and Datadog addresses refuse every query. Scraping goes on. */
  setStoresDown(down: boolean, status = 503): Promise<void> {
    return call('PUT', `${this.scene}/store-failure`, down ? status : 0);
  }

  /** Makes this namespace's series stale, as a failed scrape does. Requests are still counted. */
  setScrapesFail(fail: boolean): Promise<void> {
    return call('PUT', `${this.scene}/scrapes-fail`, fail);
  }

  /** Puts a Service and a pod in front of a server of this namespace, so that the API server can proxy to it. */
  async expose(name: 'prometheus' | 'flagger-loadtester'): Promise<void> {
    const port = name === 'prometheus' ? 9090 : 80;
    const common = { apiVersion: 'v1', metadata: { name, labels: { installation: name } } };
    const containers = [{ name, image: name, ports: [{ containerPort: port }] }];
    await this.apply([{ ...common, kind: 'Pod', spec: { containers } }]);
    const { status } = await this.waitFor('pods', name, (pod) => pod.status.podIP);
    const addresses = [{ ip: status.podIP, targetRef: { kind: 'Pod', namespace: this.name, name } }];
    await this.apply([
      { ...common, kind: 'Service', spec: { ports: [{ port }] } },
      { ...common, kind: 'Endpoints', subsets: [{ addresses, ports: [{ port }] }] },
    ]);
  }

  /** Paths that are not set answer 200 with an empty body. */
  answerWebhooks(byPath: Readonly<Record<string, Answer>>): Promise<void> {
    return call('PUT', `${this.scene}/webhooks`, byPath);
  }

  webhookCalls(): Promise<WebhookCall[]> {
    return call('GET', `${this.scene}/webhooks`);
  }

  containerRuns(): Promise<ContainerRun[]> {
    return call('GET', `${this.scene}/runs`);
  }

  /** An instant query. All namespaces share one Prometheus, so select this one. */
  query(promql: string): ReturnType<Prometheus['query']> {
    return this.prometheus.query(promql);
  }

  /** What the controllers have said about this namespace's objects, oldest first. */
  async events(): Promise<KubeObject[]> {
    const revision = (event: KubeObject) => Number(event.metadata.resourceVersion);
    return (await this.list('events')).sort((a, b) => revision(a) - revision(b));
  }

  /** The timelines, the controllers' messages, measurements that did not pass and the output of failed containers. */
  async report(): Promise<string> {
    const sections = [`Namespace ${this.name}`];
    for (const stream of this.streams) {
      sections.push(`Traffic "${stream}":\n${formatTimeline(await this.timeline(stream))}`);
      if (this.options.traefik) sections.push(await this.traefik.report(stream));
    }
    const messages = (await this.events())
      .filter((event) => !['SuccessfulCreate', 'SuccessfulDelete', 'NoPods'].includes(event.reason))
      .map(({ lastTimestamp, metadata, involvedObject: { kind, name }, message, count }) =>
        [
          clock(lastTimestamp ?? metadata.creationTimestamp),
          `${kind}/${name}:`,
          message,
          count > 1 ? `(${count}x)` : '',
        ]
          .join(' ')
          .slice(0, 400),
      );
    sections.push(`Events:\n${messages.join('\n')}`);
    for (const { metadata, status } of await this.list('analysisruns')) {
      for (const { name, measurements } of status?.metricResults ?? []) {
        const { phase, value, message = value } = measurements?.at(-1) ?? {};
        if (phase !== 'Successful') sections.push(`AnalysisRun/${metadata.name}, ${name}: ${phase} ${message}`);
      }
    }
    for (const { owner, exitCode, output } of await this.containerRuns()) {
      if (exitCode !== 0) sections.push(`${owner} exited with ${exitCode}:\n${output.slice(-1000)}`);
    }
    return sections.join('\n\n');
  }

  /** Stops all that would go on costing time. The other objects stay, for a look on a cluster that is kept up. */
  async retire(): Promise<void> {
    this.retirement.abort();
    await call('DELETE', this.scene);
    // Argo Rollouts rewrites the canary Service in a tight loop after an abort. It ignores another instance's Rollouts.
    const metadata = { labels: { 'argo-rollouts.argoproj.io/controller-instance-id': 'retired' } };
    for (const rollout of await this.list('rollouts')) {
      await call('PATCH', `${collectionPath(this.name, 'rollouts')}/${rollout.metadata.name}`, { metadata });
    }
    // Flagger polls each Canary for as long as it exists.
    const withoutRevert = { metadata: { finalizers: null }, spec: { revertOnDeletion: false } };
    for (const { metadata } of await this.list('canaries')) {
      await call('PATCH', `${collectionPath(this.name, 'canaries')}/${metadata.name}`, withoutRevert);
    }
    for (const polled of ['canaries', 'horizontalpodautoscalers', 'prometheusrules'] as const)
      await this.deleteAll(polled);
  }
}

/** Separate documents: kubectl would check a List by itself, against an older schema. */
function documents(objects: readonly KubeObject[]): string {
  return objects.map((object) => JSON.stringify(object)).join('\n');
}
