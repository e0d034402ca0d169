// Where a route leads, whichever kind it is.
import { valuesAt } from '../../controllers/objects';
import { isPlainObject } from '../../input/findings';
import type { Manifest } from '../objects/manifest';

/** A port of a Service in the route's namespace. */
export interface Backend {
  readonly service: string;
  /** As it is written, by number or by name. */
  readonly port?: number | string;
}

type Fields = Record<string, unknown>;

/** For each kind of route, where in its `spec` the backends and the hosts are. Lists on the way are followed. */
const ROUTES: Readonly<Record<string, { backends: readonly string[]; hosts: string }>> = {
  Ingress: { backends: ['rules.http.paths.backend.service', 'defaultBackend.service'], hosts: 'rules.host' },
  VirtualService: { backends: ['http', 'tcp', 'tls'].map((list) => `${list}.route.destination`), hosts: 'hosts' },
  HTTPRoute: { backends: ['rules.backendRefs'], hosts: 'hostnames' },
  GRPCRoute: { backends: ['rules.backendRefs'], hosts: 'hostnames' },
  IngressRoute: { backends: ['routes.services'], hosts: 'hosts' },
  TraefikService: { backends: ['weighted.services'], hosts: 'hosts' },
};

export function isRoute({ kind }: Manifest): boolean {
  return Object.hasOwn(ROUTES, kind);
}

export function backendsOf(route: Manifest): Backend[] {
  return ROUTES[route.kind]!.backends.flatMap((path) => valuesAt(route.spec, path))
    .filter(isPlainObject)
    .flatMap((reference) => backendOf(reference, route) ?? []);
}

/** Reads an Ingress's `service`, Istio's `destination` or a `backendRef`. Absent when it leads somewhere else. */
export function backendOf(reference: object, route: Manifest): Backend | undefined {
  const { host, name = host, namespace, kind = 'Service', port } = reference as Fields;
  if (typeof name !== 'string' || kind !== 'Service') return undefined;
  const [service, inName, ...domain] = name.split('.');
  const [there, here] = [namespace ?? inName, (route.metadata as Fields).namespace];
  if ((domain[0] ?? 'svc') !== 'svc' || (there !== undefined && here !== undefined && there !== here)) return undefined;
  return { service: service!, port: (isPlainObject(port) ? (port.number ?? port.name) : port) as Backend['port'] };
}

export function hostsOf(route: Manifest): string[] {
  return publicHosts(valuesAt(route.spec, ROUTES[route.kind]!.hosts));
}

export function publicHosts(hosts: readonly unknown[]): string[] {
  const names = hosts.filter((host) => typeof host === 'string');
  return [...new Set(names.filter((host) => /[.*]/.test(host) && !/\.svc(\.|$)/.test(host)))];
}
