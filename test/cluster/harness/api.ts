import { get, type IncomingMessage } from 'node:http';
import { createInterface } from 'node:readline';
import type { KubeObject } from './types';

/** The fakes' control API, which also passes requests on to the API server. */
const CONTROL = 'http://127.0.0.1:17000';

const API_VERSIONS = {
  'api/v1': ['pods', 'services', 'configmaps', 'secrets', 'events'],
  'apis/apps/v1': ['deployments', 'replicasets'],
  'apis/batch/v1': ['jobs'],
  'apis/policy/v1': ['poddisruptionbudgets'],
  'apis/autoscaling/v2': ['horizontalpodautoscalers'],
  'apis/networking.k8s.io/v1': ['ingresses'],
  'apis/networking.istio.io/v1': ['virtualservices', 'destinationrules'],
  'apis/gateway.networking.k8s.io/v1': ['httproutes', 'grpcroutes'],
  'apis/traefik.io/v1alpha1': ['ingressroutes', 'traefikservices'],
  'apis/monitoring.coreos.com/v1': ['podmonitors', 'prometheusrules', 'probes'],
  'apis/argoproj.io/v1alpha1': ['rollouts', 'analysisruns', 'analysistemplates'],
  'apis/flagger.app/v1beta1': ['canaries', 'metrictemplates', 'alertproviders'],
} as const;

export type Resource = (typeof API_VERSIONS)[keyof typeof API_VERSIONS][number];

export function collectionPath(namespace: string, resource: Resource): string {
  const [prefix] = Object.entries(API_VERSIONS).find(([, known]) => known.some((name) => name === resource)) ?? [];
  return `/${prefix}/namespaces/${namespace}/${resource}`;
}

export async function call<Result>(method: string, path: string, body?: unknown): Promise<Result> {
  const response = await fetch(CONTROL + path, {
    method,
    headers: { 'content-type': method === 'PATCH' ? 'application/merge-patch+json' : 'application/json' },
    body: body === undefined ? undefined : JSON.stringify(body),
  });
  const text = await response.text();
  if (!response.ok) throw new Error(`${method} ${path}: ${response.status} ${text}`);
  return (text === '' ? undefined : JSON.parse(text)) as Result;
}

/** Yields the objects as they are now, then each time that one changes, until the signal aborts. */
export async function* watch(path: string, signal: AbortSignal): AsyncGenerator<KubeObject> {
  const response = await new Promise<IncomingMessage>((resolve, reject) => {
    get(CONTROL + path, { signal }, resolve).on('error', reject);
  });
  try {
    if (response.statusCode !== 200) throw new Error(`GET ${path}: ${response.statusCode}`);
    for await (const line of createInterface({ input: response, signal })) {
      const event = JSON.parse(line) as { type: string; object: KubeObject };
      if (event.type === 'ERROR') throw new Error(`GET ${path}: ${event.object.message}`);
      if (event.type !== 'DELETED') yield event.object;
    }
  } finally {
    response.on('error', () => {}).destroy();
  }
}
