import type { RollingRelease } from '../../../release/rolling';
import { serviceNamesOf } from '../../adoption/adopted';
import type { Observation } from '../../metrics/observation';
import { alertSubject, deploymentVersion } from '../../operations/alerts/subject';
import type { Site } from '../../site';
import { podsOf } from '../../workload/pods';

export function observeRolling(release: RollingRelease, site: Site): Observation {
  const { selector, deploymentName } = podsOf(release);
  const version = deploymentVersion(deploymentName, serviceNamesOf(release).main, true);
  return { subject: alertSubject(release, site, version), selectors: [selector], hasOwnBackends: false };
}
