import type { BlueGreenStrategy, CanaryStrategy } from '../../../controllers/argo/objects';
import type { BlueGreenRelease } from '../../../release/blue-green';
import { serviceNamesOf } from '../../adoption/adopted';
import { type ArgoRouter, previewTable, routeTable } from '../../routers/router';
import type { Site } from '../../site';
import type { Analyses } from './analyses';
import { longestRun } from './cadence';
import { blueGreenSchedule, type BlueGreenSchedule, switchesByWeight } from './schedule';
import { pause, rollbackFields, run, type Strategy } from './strategy';

export function blueGreenStrategy(release: BlueGreenRelease, site: Site, analyses: Analyses): Strategy {
  const { previewHosts } = release;
  const { main, preview } = serviceNamesOf(release);
  const schedule = blueGreenSchedule(release, site, analyses.timing);
  const isWeighted = switchesByWeight(release, site);
  const { routes, ...rest } = (isWeighted ? byWeight : bySelector)(release, site, analyses, schedule, preview);
  const table = { ...previewTable(release, preview, previewHosts), mainIsCanary: isWeighted };
  return {
    ...rest,
    services: [main, preview],
    routes: [...routes, ...(previewHosts.length > 0 ? site.router.routes(table) : [])],
  };
}

type Switch = (
  release: BlueGreenRelease,
  site: Site,
  analyses: Analyses,
  schedule: BlueGreenSchedule,
  preview: string,
) => Omit<Strategy, 'services'>;

const byWeight: Switch = (
  release,
  site: Site<ArgoRouter>,
  analyses,
  { before, promotion, after, scaleDownDelay },
  preview,
) => {
  const table = routeTable(release);
  const routing = site.router.argo!({ ...table, canary: { service: preview, weight: 0, audiences: [] } });
  const canary: CanaryStrategy = {
    canaryService: preview,
    stableService: table.main,
    trafficRouting: routing.trafficRouting,
    ...rollbackFields(routing),
    scaleDownDelaySeconds: scaleDownDelay,
    steps: [
      { setCanaryScale: { weight: 100 } },
      ...run(analyses.timed('before', before, release.before, preview)),
      ...pause(promotion),
      { setWeight: 100 },
      ...run(analyses.timed('after', after, release.after, preview)),
    ],
  };
  return { strategy: { canary }, routes: routing.manifests, idleSeconds: 0 };
};

const bySelector: Switch = (release, site, analyses, { before, promotion, after, scaleDownDelay }, preview) => {
  const table = routeTable(release);
  const blueGreen: BlueGreenStrategy = {
    activeService: table.main,
    previewService: preview,
    prePromotionAnalysis: analyses.timed('before', before, release.before, preview),
    autoPromotionEnabled: promotion !== 'approval',
    autoPromotionSeconds: promotion === 'approval' || promotion === 0 ? undefined : promotion,
    postPromotionAnalysis: analyses.timed('after', after, release.after, table.main),
    scaleDownDelaySeconds: scaleDownDelay,
    // An abort that cannot switch back must not take away the pods that still have the traffic.
    abortScaleDownDelaySeconds: after.length > 0 ? 0 : undefined,
  };
  return {
    strategy: { blueGreen },
    routes: site.router.routes(table),
    idleSeconds: Math.max(longestRun(before), longestRun(after)),
  };
};
