import type { BlueGreenRelease } from '../../../release/blue-green';
import type { CanaryRelease } from '../../../release/canary';
import { serviceNamesOf } from '../../adoption/adopted';
import type { StagedRelease } from '../../engine';
import { type Observation, STATE } from '../../metrics/observation';
import { alertSubject, deploymentVersion } from '../../operations/alerts/subject';
import type { Site } from '../../site';
import { podsOf } from '../../workload/pods';
import { selectorApart } from './sides';

export function observePlain(release: StagedRelease, site: Site): Observation {
  return release.strategy === 'canary' ? observeCanary(release, site) : observeBlueGreen(release, site);
}

function observeCanary(release: CanaryRelease, site: Site): Observation {
  const { selector, deploymentName } = podsOf(release);
  const name = `${release.name}-canary`;
  const services = serviceNamesOf(release);
  const stable = deploymentVersion(deploymentName, services.main, true);
  return {
    subject: alertSubject(release, site, deploymentVersion(name, services.canary, false), stable),
    selectors: [selector, selectorApart(selector, name)],
    hasOwnBackends: true,
    state: release.position?.step ? STATE.underWay : STATE.steady,
  };
}

/** Between releases, the idle colour is the one that the next version will have. */
function observeBlueGreen(release: BlueGreenRelease, site: Site): Observation {
  const { selector, deploymentName } = podsOf(release);
  const { active = 'blue', old } = release.position ?? {};
  const names = { blue: deploymentName, green: `${release.name}-green` };
  const [blue, green] = (['blue', 'green'] as const).map((color) =>
    deploymentVersion(names[color], serviceNamesOf(release)[color === active ? 'main' : 'preview'], color === active),
  );
  const [stable, canary] = (old?.color ?? active) === 'blue' ? [blue!, green!] : [green!, blue!];
  return {
    subject: alertSubject(release, site, canary, stable),
    selectors: [selector, selectorApart(selector, names.green)],
    hasOwnBackends: false,
    state: old ? STATE.underWay : STATE.steady,
  };
}
