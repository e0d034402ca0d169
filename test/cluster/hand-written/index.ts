// Manifests that owe nothing to the library, for the tests of the fakes.
import { eventually, type KubeObject, type TestNamespace } from '../harness';

export function deployment(name: string, image: string, pod: KubeObject = {}): KubeObject {
  const containers = [
    { name: 'app', image, ports: [{ name: 'http', containerPort: 8080 }], resources: { limits: { cpu: '500m' } } },
  ];
  return {
    apiVersion: 'apps/v1',
    kind: 'Deployment',
    metadata: { name },
    spec: {
      replicas: 2,
      selector: { matchLabels: { app: name } },
      template: { metadata: { labels: { app: name, team: 'shop' } }, spec: { containers, ...pod } },
    },
  };
}

export function object(apiVersion: string, kind: string, name: string, spec: KubeObject, annotations = {}): KubeObject {
  return { apiVersion, kind, metadata: { name, annotations }, spec };
}

export function service(name: string): KubeObject {
  return object('v1', 'Service', name, { selector: { app: name }, ports: [{ port: 80, targetPort: 'http' }] });
}

export function ingress(ns: TestNamespace, name: string, className: string, backends: KubeObject[], annotations = {}) {
  const [path, pathType] = className === 'alb' ? ['/*', 'ImplementationSpecific'] : ['/', 'Prefix'];
  const paths = backends.map((backend) => ({ path, pathType, backend: { service: backend } }));
  const spec = { ingressClassName: className, rules: [{ host: ns.host, http: { paths } }] };
  return object('networking.k8s.io/v1', 'Ingress', name, spec, annotations);
}

/** Starts `blue` and `green`, each with a Service, beside an empty Service `none`. */
export async function startColours(ns: TestNamespace, ...more: KubeObject[]): Promise<void> {
  const colours = ['blue', 'green'];
  await ns.apply([...colours.map((name) => deployment(name, name)), ...[...colours, 'none'].map(service), ...more]);
  for (const name of colours) await ns.waitFor('deployments', name, ({ status }) => status.readyReplicas === 2);
}

export async function valueOf(ns: TestNamespace, promql: string): Promise<number | undefined> {
  const [sample] = await eventually(
    () => ns.query(promql),
    (samples) => samples.length > 0,
    { seconds: 60 },
  );
  return sample?.value;
}
