import { featuresOfCheck, refuseUnsupported } from '../../../release/features';
import { isToken } from '../../../input/input';
import { refuseMonitoringNothing, syntheticChecks } from '../../../release/operations/checks';
import type { ReviewContext } from '../../../release/platform';
import type { Release } from '../../../release/release';
import { DAY, formatDuration, MINUTE } from '../../../input/units';
import { ECS_CAPABILITIES } from '../capabilities';
import { isInAppConfig, sharesStack } from '../../appconfig/render';
import { MAX_SETTINGS_BYTES } from '../model/hook';
import { coversPath } from '../model/routes';
import type { EcsSettings } from '../props';
import { type Refuse, refusing } from '../../shared/refuse';
import { planAlerts, probeOf } from './monitoring';
import { placeOf } from './notifications';
import { upToMinutes } from '../../shared/minutes';
import { AGENT, FLAGS_VARIABLE } from '../task/flags-agent';

const TAG_VALUE = /^[\p{L}\p{N} _.:/=+@-]{1,256}$/u;
/** A secret's ARN may be a token, which is shorter than what it stands for. */
const ARN_BYTES = 120;

export function reviewOperations(
  release: Release,
  { alertTopic }: EcsSettings,
  { scope, findings }: ReviewContext,
): void {
  const refuse = refusing(findings);
  const { flags, alerts, synthetics, notifications, migrations } = release.operations;
  if (flags && !isInAppConfig(flags))
    refuse('conflict', 'flags', 'were declared for another platform', 'give them an Ecs');
  if (flags && release.workload.container?.env[FLAGS_VARIABLE] !== undefined) {
    refuse('conflict', `env.${FLAGS_VARIABLE}`, 'is set by `flags`', 'remove it');
  }
  if (flags && release.workload.own?.node.tryFindChild(AGENT)) {
    refuse(
      'conflict',
      'flags',
      `would add a second ${AGENT} to \`workload\``,
      'give the service a task definition of its own',
    );
  }
  if (flags?.flags.some(({ kind }) => kind === 'ops') && sharesStack(flags, scope)) {
    findings.warn(
      'ecs-flags-share-stack',
      "A stack takes one deploy at a time, so a change to an 'ops' flag waits for any running release. " +
        'Declare the flags in a stack of their own.',
    );
  }
  for (const [option, value] of Object.entries(release.operations.dashboard ?? {})) {
    if (value)
      refuse('unsupported', `dashboard.${option}`, 'says how Grafana finds a dashboard', 'write dashboard: true');
  }
  refuseMonitoringNothing(release, findings);
  refuseUnsupported(
    (alerts?.checks ?? []).flatMap(featuresOfCheck),
    { name: 'Ecs', capabilities: ECS_CAPABILITIES },
    findings,
  );
  if (planAlerts(release, findings).some(({ period, periods }) => period * periods > DAY)) {
    refuse(
      'over-limit',
      'alerts.for',
      'makes an alarm look back more than the day that CloudWatch allows',
      'shorten it',
    );
  }
  for (const [prop, { labels = {} } = {}] of Object.entries({ alerts, synthetics })) {
    for (const [key, value] of Object.entries(labels)) {
      if (isToken(value) || TAG_VALUE.test(value)) continue;
      refuse(
        'invalid-text',
        `${prop}.labels.${key}`,
        'becomes a tag of the alarms',
        'use at most 256 letters, digits, spaces and _.:/=+@-',
      );
    }
  }
  if (bytesOf(notifications.map(placeOf)) + notifications.length * ARN_BYTES > MAX_SETTINGS_BYTES) {
    refuse('over-limit', 'notifications', "do not fit in a function's settings", 'keep long URLs in secrets');
  }
  reviewSynthetics(release, refuse);
  reviewMigrations(release, refuse);
  if ((alerts || synthetics || migrations?.after) && !alertTopic) {
    findings.warn(
      'ecs-alerts-unheard',
      'The alarms that watch production tell nobody. Give Ecs an `alertTopic`, or add actions to `resources.alerts`.',
    );
  }
}

function reviewSynthetics(release: Release, refuse: Refuse): void {
  const { synthetics } = release.operations;
  if (synthetics === undefined) return;
  const { interval, toleratedFailures, prober, origin } = synthetics;
  const checks = syntheticChecks(release);
  if (prober) refuse('unsupported', 'synthetics.prober', 'on AWS a Lambda function sends the requests', 'remove it');
  if (interval % MINUTE !== 0) {
    refuse(
      'out-of-range',
      'synthetics.interval',
      'must be whole minutes on AWS',
      `use '${formatDuration(upToMinutes(interval))}'`,
    );
  }
  if (interval * (toleratedFailures + 1) > DAY) {
    refuse('over-limit', 'synthetics.toleratedFailures', 'makes an alarm look back more than a day', 'lower it');
  }
  if (bytesOf(checks.map(probeOf)) > MAX_SETTINGS_BYTES) {
    refuse(
      'over-limit',
      'synthetics',
      "has more checks than fit in a function's settings",
      'list fewer in its `checks`',
    );
  }
  const unrouted = checks.find(({ path }) => !coversPath(release.traffic, path.split('?')[0]!));
  if (unrouted && origin === undefined) {
    const why = `would ask for ${unrouted.path}, which is outside the service's \`paths\` and so does not reach it`;
    refuse('conflict', 'synthetics', why, 'list checks under those paths in its `checks`');
  }
}

function reviewMigrations({ strategy, workload, operations: { migrations } }: Release, refuse: Refuse): void {
  if (migrations === undefined) return;
  if (workload.own) {
    const fix = 'declare the service by `image`, or run the migration from your pipeline';
    refuse('unsupported', 'migrations', 'cannot copy the settings of your own task definition', fix);
  }
  if (migrations.kubectlImage) refuse('unsupported', 'migrations.kubectlImage', 'is for Kubernetes', 'remove it');
  if (migrations.before && strategy === 'rolling') {
    const why = 'needs a hook to hold the new tasks back, and a rolling update has none';
    refuse('unsupported', 'migrations.before', why, 'use a BlueGreenService or a CanaryService');
  }
}

function bytesOf(settings: unknown): number {
  return Buffer.byteLength(JSON.stringify(settings));
}
