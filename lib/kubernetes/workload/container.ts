import type { k8s } from 'cdk8s-plus-28';
import { type EnvValue, isSecretReference } from '../../input/env';
import type { HealthCheck, Workload } from '../../release/workload';
import { type Container, unlessEmpty, type Wire } from '../objects/manifest';

type Probe = Wire<k8s.Probe>;
export type EnvVar = Wire<k8s.EnvVar>;

/** For the small containers that the library brings itself. */
export const LOCKED_DOWN: Pick<Container, 'resources' | 'securityContext'> = {
  resources: { requests: { cpu: '50m', memory: '64Mi' }, limits: { memory: '256Mi' } },
  securityContext: {
    runAsNonRoot: true,
    runAsUser: 100,
    allowPrivilegeEscalation: false,
    capabilities: { drop: ['ALL'] },
    seccompProfile: { type: 'RuntimeDefault' },
  },
};

/** The fields that the kubelet searches for `$(NAME)`, escaped so that their text arrives as written. */
export function processFields(process: {
  readonly command?: readonly string[];
  readonly args?: readonly string[];
  readonly env?: Readonly<Record<string, EnvValue>>;
}): Pick<Container, 'command' | 'args' | 'env'> {
  // Sorted, since reordering the declaration should not start a release.
  const env = Object.entries(process.env ?? {}).sort(([a], [b]) => (a < b ? -1 : 1));
  return {
    command: process.command?.map(escapeExpansion),
    args: process.args?.map(escapeExpansion),
    env: unlessEmpty(env.flatMap(([name, value]) => envVar(name, value))),
  };
}

export function probes(
  health: HealthCheck,
  workload: Workload,
): Pick<Container, 'startupProbe' | 'readinessProbe' | 'livenessProbe'> {
  const probe = (path: string | undefined, failureThreshold: number): Probe => ({
    ...probeAction(path, health.port ?? workload.port, workload.protocol),
    periodSeconds: health.interval,
    timeoutSeconds: health.timeout,
    failureThreshold,
  });
  const readinessProbe = probe(health.path, health.failures);
  if (health.livenessPath === false) return { readinessProbe, livenessProbe: undefined };
  const livenessPath = health.livenessPath ?? health.path;
  return {
    readinessProbe,
    // A struggling pod loses its traffic well before it is restarted.
    livenessProbe: probe(livenessPath, 2 * health.failures),
    startupProbe: probe(livenessPath, Math.ceil(health.startup / health.interval)),
  };
}

function probeAction(path: string | undefined, port: number, protocol: Workload['protocol']): Probe {
  if (path === undefined) return { tcpSocket: { port } };
  return protocol === 'grpc' ? { grpc: { port, service: path.slice(1) || undefined } } : { httpGet: { path, port } };
}

function envVar(name: string, value: EnvValue): EnvVar[] {
  if (typeof value === 'string') return [{ name, value: escapeExpansion(value) }];
  if (!isSecretReference(value)) return [];
  return [{ name, valueFrom: { secretKeyRef: { name: value.secret, key: value.key } } }];
}

function escapeExpansion(text: string): string {
  return text.replace(/\$(?=[$(])/g, '$$$$');
}
