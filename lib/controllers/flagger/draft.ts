// The declaration that a hand-written Canary comes closest to.
import { formatDuration, MINUTE } from '../../input/units';
import { Call, checksOrNone, type Draft, NotDeclarable, type Props, routerNamed, secondsOf } from '../draft';
import type { Siblings } from '../hand-written';
import { valuesAt } from '../objects';
import { DEFAULT_TICK, MIN_TICK } from './interval';
import { canaryOf } from './names';
import { type CanaryAnalysis, type CanaryMetric, type CanarySpec, type Hook, METRIC_TEMPLATE } from './objects';

/** Flagger's own default for `-metrics-server`. */
const USUAL_PROMETHEUS = 'http://prometheus:9090';
/** The pattern for one cookie that Flagger's manual gives. */
const COOKIE = /^\^\(\.\*\?;\)\?\(([\w-]+)=([\w-]+)\)\(;\.\*\)\?\$$/;
/** `hey` with nothing but a time, a rate and a number of workers. */
const HEY = /^hey((?: +-[zqc] +\w+)*) +http:\/\/([\w-]+)(?:\.[\w.-]+)?(?::\d+)?(\/[\w./-]*)?\s*$/;

export function draftOfCanary(spec: Partial<CanarySpec>, siblings: Siblings, hasNamespace: boolean): Draft {
  const { analysis = {}, ingressRef, service, metricsServer } = spec;
  const { metrics = [], webhooks = [], threshold = 1 } = analysis;
  const [unsaid, notes] = [[] as string[], [] as string[]];
  const provider =
    spec.provider?.split(':')[0] ?? (ingressRef ? 'nginx' : service?.gatewayRefs ? 'gatewayapi' : 'istio');
  const router = routerNamed(provider, service?.gatewayRefs);
  if (router === undefined && provider !== 'kubernetes') throw new NotDeclarable(`there is no router for ${provider}`);
  if (!spec.provider)
    notes.push(`The Canary names no provider. It now says ${provider}: change the router if Flagger has another.`);
  if (spec.skipAnalysis) unsaid.push('`skipAnalysis`: the steps and checks now run.');

  // Flagger rolls back at the failure that reaches its threshold.
  const toleratedFailures = Math.min(100, Math.max(0, threshold - 1)) || undefined;
  const checks = metrics.map((metric) => checkOf(metric, toleratedFailures));
  const loads = webhooks.map((hook) =>
    hasNamespace ? loadOf(hook, service?.name ?? spec.targetRef?.name) : undefined,
  );
  const kept = webhooks.filter((_, index) => !loads[index]).map(({ name }) => `"${name}"`);
  if (kept.length > 0)
    notes.push(`The webhooks ${kept.join(', ')} stay in the Canary and go on running. Plans do not know them.`);
  const tester = webhooks.find((_, index) => loads[index])?.url;

  const [ofTemplate] = siblings.all(METRIC_TEMPLATE.kind).flatMap((each) => valuesAt(each.spec, 'provider')) as Props[];
  const address = metricsServer ?? (ofTemplate?.type === 'prometheus' ? ofTemplate.address : undefined);
  const readsStore = checks.some(({ name }) => name !== 'Check.template');
  if (readsStore) {
    const where = address ? '' : `Set the address of Prometheus, which is taken to be ${USUAL_PROMETHEUS}. `;
    notes.push(
      `${where}Flagger's built-in metrics became checks with queries of their own: run \`doctor\` to see that they find data.`,
    );
  }
  const store = new Call('Metrics.prometheus', { address: address ?? USUAL_PROMETHEUS, podMonitor: false });
  const loadTester = tester && URL.canParse(tester) ? new URL(tester).origin : undefined;
  const { construct, ...strategy } = strategyOf(analysis, provider, unsaid);
  return {
    construct,
    platform: new Call('Flagger', { router, metrics: readsStore ? store : undefined, loadTester }),
    props: { ...strategy, checks: checksOrNone([...checks, ...loads.filter((load) => load !== undefined)]) },
    unsaid,
    notes,
  };
}

function strategyOf(analysis: CanaryAnalysis, provider: string, unsaid: string[]): Props & Pick<Draft, 'construct'> {
  const { iterations, match, mirror, mirrorWeight, sessionAffinity } = analysis;
  const interval = Math.max(MIN_TICK, secondsOf(analysis.interval ?? DEFAULT_TICK));
  const mirrored = { methods: 'all', sample: mirrorWeight ? `${mirrorWeight}%` : undefined };
  // With no router, Flagger runs ten iterations in place of any weights.
  const rounds = iterations ?? (provider === 'kubernetes' ? 10 : undefined);
  if (rounds) {
    const pause = formatDuration(rounds * interval);
    if (provider === 'kubernetes' || (!match && !mirror)) {
      // The delay counts from the first passing measurement.
      const waits = rounds - (analysis.metrics?.length ? 1 : 0);
      const promotion = waits > 0 ? formatDuration(waits * interval) : undefined;
      return {
        construct: 'BlueGreenService',
        promotion,
        bakeTime: provider === 'kubernetes' ? undefined : formatDuration(interval),
      };
    }
    const step = match ? { audience: audienceOf(match, provider, unsaid) } : { mirror: mirrored };
    return { construct: 'CanaryService', steps: [{ ...step, pause }] };
  }
  if (match) throw new NotDeclarable('its weights apply only to the requests that it matches');
  const pause = formatDuration(interval);
  const weights = weightsOf(analysis);
  const [by = 0] = weights;
  const isLinear = weights.length > 3 && !mirror && weights.every((weight, index) => weight === by * (index + 1));
  return {
    construct: 'CanaryService',
    steps: isLinear
      ? new Call('Steps.linear', { by, upTo: weights.at(-1), pause })
      : [...(mirror ? [{ mirror: mirrored, pause }] : []), ...weights.map((weight) => ({ weight, pause }))],
    stickySessions: sessionAffinity && formatDuration(sessionAffinity.maxAge ?? 86_400),
  };
}

/** `maxWeight` is no cap: Flagger stops at the first weight that reaches it. */
export function weightsOf({ stepWeights, stepWeight = 0, maxWeight = 100 }: CanaryAnalysis): readonly number[] {
  const length = stepWeight >= 1 ? Math.ceil(Math.min(100, maxWeight) / stepWeight) : 0;
  return stepWeights ?? Array.from({ length }, (_, index) => Math.min(100, stepWeight * (index + 1)));
}

function audienceOf(match: NonNullable<CanaryAnalysis['match']>, provider: string, unsaid: string[]): Props {
  const [audience] = match.flatMap(({ headers = {}, ...others }): Props[] => {
    const [header = '', ...more] = Object.keys(headers);
    const { exact, regex = '' } = headers[header] ?? {};
    const [, cookie, value] = (header === 'cookie' && COOKIE.exec(regex)) || [];
    if ((exact ?? cookie) === undefined || more.length + Object.keys(others).length > 0) return [];
    if (cookie) return [{ cookie, value }];
    return provider === 'nginx' && header === 'cookie' ? [{ cookie: exact }] : [{ header, value: exact }];
  });
  if (audience === undefined) throw new NotDeclarable('an audience is one header with an exact value, or one cookie');
  if (match.length > 1)
    unsaid.push(`\`match\` has ${match.length} audiences, and only ${JSON.stringify(audience)} is kept.`);
  return audience;
}

function checkOf(metric: CanaryMetric, toleratedFailures?: number): Call {
  const { name, templateRef, templateVariables: args, query, thresholdRange, threshold = 0 } = metric;
  const isRate = name === 'request-success-rate';
  const { min, max } = thresholdRange ?? (isRate ? { min: threshold } : { max: threshold });
  const seconds = metric.interval === undefined ? undefined : secondsOf(metric.interval);
  const window = seconds === undefined ? undefined : formatDuration(seconds);
  if (templateRef) return new Call('Check.template', { ...templateRef, min, max, args, window, toleratedFailures });
  // A shorter window would need to know how often Prometheus scrapes.
  const rest = { window: (seconds ?? 0) >= MINUTE ? window : undefined, toleratedFailures };
  if (isRate) return new Call('Check.successRate', { min: `${min}%`, ...rest });
  if (name === 'request-duration') return new Call('Check.latency', { percentile: 99, max: `${max}ms`, ...rest });
  if (query === undefined) throw new NotDeclarable(`its metric "${name}" has no template, so it fails every release`);
  return new Call('Check.query', {
    name: name.toLowerCase().replace(/[^a-z0-9]+/g, '-'),
    query,
    min,
    max,
    toleratedFailures,
  });
}

/** A check replaces the webhook that has its name. */
function loadOf({ name, type = 'rollout', metadata }: Hook, service?: string): Call | undefined {
  const [, flags, host, path = '/'] = HEY.exec(metadata?.cmd ?? '') ?? [];
  const flag = (letter: string): number => Number(new RegExp(`-${letter} +(\\d+)`).exec(flags ?? '')?.[1]);
  const requestsPerSecond = flag('q') * (flag('c') || 50);
  if (
    service === undefined ||
    host !== canaryOf(service) ||
    type !== 'rollout' ||
    !(requestsPerSecond <= 200) ||
    !/^[a-z][a-z0-9-]{0,22}$/.test(name)
  )
    return undefined;
  return new Call('Check.load', { name, path: path === '/' ? undefined : path, requestsPerSecond });
}
