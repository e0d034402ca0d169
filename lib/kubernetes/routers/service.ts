import type { Workload } from '../../release/workload';
import { servicePortOf } from '../../release/workload-ports';
import { adoptionOf, mainServiceOf } from '../adoption/adopted';
import type { Service, ServicePort } from '../adoption/shapes';
import type { Labels } from '../objects/manifest';
import type { RouterTraits } from './router';

export function service(
  name: string,
  selector: Labels,
  workload: Workload,
  { router }: { readonly router: RouterTraits },
): Service {
  return {
    apiVersion: 'v1',
    kind: 'Service',
    metadata: { name },
    spec: { selector, ports: portsOf(workload, router) },
  };
}

/** Every Service of a service has the same ports, so that a route can send any request to either. */
export function portsOf(workload: Workload, router: RouterTraits): ServicePort[] {
  const { port, protocol, ports = [] } = workload;
  const theirs = adoptionOf(workload)?.canary ? undefined : mainServiceOf(workload)?.spec?.ports;
  if (theirs?.length) return theirs.map(({ nodePort: _onEveryNode, ...rest }) => rest);
  const appProtocol = router.appProtocols?.[protocol] ?? protocol;
  return [
    { name: protocol, appProtocol, port: servicePortOf(workload), targetPort: port },
    ...ports.map((each) => ({ name: each.name, port: each.servicePort, targetPort: each.port })),
  ];
}
