import type { ReleasedService } from '../../../release/service';
import { addressOf, healthPathOf, podsOfDeployment } from '../../metrics/subject';
import type { Subject, Version } from '../../routers/series';
import type { MeasuredRouter } from '../../routers/router';
import type { Site } from '../../site';

/** The pods of a Deployment as a version, which requests reach through `service`. */
export function deploymentVersion(deployment: string, service: string, isMain: boolean): Version {
  const owner = { kind: 'Deployment', name: deployment } as const;
  return { pods: podsOfDeployment(deployment), label: deployment, owner, service, isMain };
}

/** A subject without slots, for rules. The site must have a namespace. */
export function alertSubject(
  { name, workload }: Pick<ReleasedService, 'name' | 'workload'>,
  site: Site<MeasuredRouter>,
  canary: Version,
  stable: Version = canary,
): Subject {
  const [address, healthPath] = [addressOf({ name, workload }), healthPathOf(workload)];
  return { name, namespace: site.namespace ?? '', ...address, healthPath, canary, stable, series: site.router.series };
}
