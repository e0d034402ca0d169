import { call } from './api';
import { clock } from './timeline';
import { GATEWAY, TLS_SECRET, type KubeObject, type Reply, type Request, type Tally } from './types';
import { eventually, type WaitOptions } from './wait';

const gatewayApi = 'gateway.networking.k8s.io/v1';

const CLUSTER_WIDE: KubeObject[] = [
  { apiVersion: 'v1', kind: 'Node', metadata: { name: 'node' } },
  {
    apiVersion: gatewayApi,
    kind: 'GatewayClass',
    metadata: { name: 'traefik' },
    spec: { controllerName: 'traefik.io/gateway-controller' },
  },
  {
    apiVersion: 'networking.k8s.io/v1',
    kind: 'IngressClass',
    metadata: { name: 'nginx' },
    spec: { controller: 'k8s.io/ingress-nginx' },
  },
];
let clusterIsPrepared: Promise<void> | undefined;

/** A real Traefik, for one namespace's IngressRoutes, Gateway API routes and NGINX Ingresses. */
export class Traefik {
  private readonly scene: string;

  constructor(private readonly namespace: string) {
    this.scene = `/scenes/${namespace}`;
  }

  async start(): Promise<void> {
    await (clusterIsPrepared ??= call('POST', `${this.scene}/objects`, CLUSTER_WIDE));
    const stringData = await call('POST', `${this.scene}/traefik`);
    const listeners = [
      { name: 'web', protocol: 'HTTP', port: 80 },
      { name: 'websecure', protocol: 'HTTPS', port: 443, tls: { certificateRefs: [{ name: TLS_SECRET }] } },
    ];
    await call('POST', `${this.scene}/objects`, [
      { apiVersion: 'v1', kind: 'Secret', metadata: { name: TLS_SECRET }, type: 'kubernetes.io/tls', stringData },
      {
        apiVersion: gatewayApi,
        kind: 'Gateway',
        metadata: { name: GATEWAY },
        spec: { gatewayClassName: 'traefik', listeners },
      },
    ]);
  }

  /** Really sends a request a number of times. Traefik may be seconds behind the API server. */
  send(request: Request, count = 20): Promise<Reply[]> {
    return call('POST', `${this.scene}/traefik/requests`, { ...request, count });
  }

  /** Sends again and again, until Traefik has caught up and the replies meet the condition. */
  sendUntil(
    request: Request,
    condition: (tally: Tally) => unknown,
    { count = 20, seconds = 90 }: WaitOptions & { count?: number } = {},
  ): Promise<Tally> {
    return eventually(async () => tallyOf(await this.send(request, count)), condition, { seconds });
  }

  /** Waits until Traefik has a route and pods for the request. */
  async untilServing(request: Request): Promise<void> {
    await this.sendUntil(request, ({ unserved }) => unserved === 0);
  }

  /** What became of each request of a stream, oldest first. */
  replies(stream = 'users'): Promise<Reply[]> {
    return call('GET', `${this.scene}/traefik/replies/${stream}`);
  }

  /** A stream's replies, with the seconds in which the same things happened on one line. */
  async report(stream: string): Promise<string> {
    const bySecond = new Map<string, Set<string>>();
    for (const { unixMs, status, version = 'no pod', error = '' } of await this.replies(stream)) {
      const second = clock(unixMs).slice(0, 8);
      const outcome = `${status} from ${version.replace(/^.*\//, '')} ${error}`.trim();
      bySecond.set(second, (bySecond.get(second) ?? new Set<string>()).add(outcome));
    }
    const lines = [...bySecond]
      .map(([second, outcomes]) => [second, [...outcomes].sort().join(', ')])
      .filter(([, outcomes], i, all) => outcomes !== all[i - 1]?.[1]);
    const heading = `Through Traefik (its log is traefik-${this.namespace}.log):`;
    return [heading, ...lines.map((line) => line.join('  '))].join('\n');
  }
}

/** Real replies, counted as the fake routers count theirs. */
export function tallyOf(replies: readonly Reply[]): Tally {
  const count = (keys: readonly (string | number)[]) =>
    Object.fromEntries([...new Set(keys)].map((key) => [key, keys.filter((other) => other === key).length]));
  return {
    served: count(replies.flatMap(({ version }) => version ?? [])),
    mirrored: count(replies.flatMap(({ mirroredTo }) => mirroredTo ?? [])),
    unserved: replies.filter(({ version }) => !version).length,
    statuses: count(replies.map(({ status }) => status)),
  };
}

export function hasFailed({ status, grpcStatus = '0' }: Reply): boolean {
  return status !== 200 || grpcStatus !== '0';
}
