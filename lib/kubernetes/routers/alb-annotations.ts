import { isPlainObject } from '../../input/findings';
import type { Traffic } from '../../release/traffic';
import type { Workload } from '../../release/workload';
import type { Labels } from '../objects/manifest';
import { prefixed } from './ingress';

export const ALB_PREFIX = 'alb.ingress.kubernetes.io';

/** The options of `Router.alb`, with their defaults. */
export interface AlbSettings {
  readonly className: string;
  readonly annotations: Labels;
  readonly scheme: string;
  readonly group?: string;
}

/** The user's annotations outrank what is only usual, and give way to what an option or a prop asks for. */
export function albAnnotations(
  { traffic, workload }: { readonly traffic: Traffic; readonly workload: Workload },
  { annotations, scheme, group }: AlbSettings,
): Labels {
  const isGrpc = workload.protocol === 'grpc';
  const health = workload.healthCheck;
  const certificateArn = traffic.tls?.certificateArn;
  const listeners = annotations[`${ALB_PREFIX}/listen-ports`];
  // Listeners without HTTPS would have no use for the service's certificate.
  const [port] = httpsPorts(listeners);
  const usual = prefixed(ALB_PREFIX, {
    // With no path to ask, any answer but a server error shows that the port is served.
    'success-codes': isGrpc ? undefined : health?.path === undefined ? '200-499' : '200-399',
    'ssl-redirect': certificateArn && String(port ?? 443),
    'group.order': groupOf({ annotations, group }) && orderAnnotation(usualOrder(traffic)),
  });
  const needed = prefixed(ALB_PREFIX, {
    scheme,
    'group.name': group,
    'target-type': 'ip',
    'backend-protocol-version': isGrpc ? 'GRPC' : undefined,
    'healthcheck-path': isGrpc ? undefined : health?.path,
    'healthcheck-port': health?.port?.toString(),
    'certificate-arn': certificateArn,
    'listen-ports': certificateArn && (port ? listeners : JSON.stringify([{ HTTP: 80 }, { HTTPS: 443 }])),
  });
  return { ...usual, ...annotations, ...needed };
}

export function groupOf({ annotations, group }: Pick<AlbSettings, 'annotations' | 'group'>): string | undefined {
  return group ?? annotations[`${ALB_PREFIX}/group.name`];
}

/**
 * A group's members are tried by `group.order`, and then by name. The deeper its paths, the sooner a member comes, which
 * also holds between apps. One segment is the controller's default of zero, so that most Ingresses state none.
 */
export function usualOrder({ paths }: Traffic): number {
  return 1 - Math.min(...paths.map((path) => path.split('/').filter(Boolean).length));
}

export function orderAnnotation(order: number): string | undefined {
  return order === 0 ? undefined : String(order);
}

/** The HTTPS ports in a `listen-ports` annotation. */
export function httpsPorts(listeners = '[]'): number[] {
  try {
    return (JSON.parse(listeners) as unknown[]).flatMap((item) =>
      isPlainObject(item) && typeof item.HTTPS === 'number' ? [item.HTTPS] : [],
    );
  } catch {
    return [];
  }
}
