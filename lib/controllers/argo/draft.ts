// The declaration that a hand-written Rollout comes closest to.
import { isDeepStrictEqual } from 'node:util';
import { formatDuration } from '../../input/units';
import {
  Call,
  checksOrNone,
  type Draft,
  durationOf,
  NotDeclarable,
  parentsOf,
  type Props,
  routerNamed,
  secondsOf,
  type Value,
} from '../draft';
import type { Siblings } from '../hand-written';
import { unlessEmpty, valuesAt } from '../objects';
import { GATEWAY_PLUGIN } from './names';
import {
  type Analysis,
  type AnalysisTemplate,
  type BlueGreenStrategy,
  type CanaryStrategy,
  type RolloutSpec,
  type RolloutStep,
  templateKind,
  type TemplateReference,
} from './objects';

type Reader = (analysis: Analysis | undefined, background?: true) => Call[];

interface Step {
  weight?: number;
  audience?: Props;
  pause?: number | 'approval';
  checks?: Call[];
}

const HASHES: Readonly<Record<string, string>> = { Latest: 'canary-hash', Stable: 'stable-hash' };

export function draftOfRollout({ strategy }: RolloutSpec, siblings: Siblings): Draft {
  const unsaid: string[] = [];
  const read: Reader = (analysis, background) => {
    if (analysis?.dryRun) unsaid.push('`dryRun` on an analysis: its metrics now count. Put it in the template.');
    const { templateName, templates = templateName ? [{ templateName }] : [] } = analysis ?? {};
    return templates.map((template) => checkOf(template, analysis!, siblings, background));
  };
  const { canary, blueGreen } = strategy ?? {};
  if (blueGreen) {
    const platform = new Call('ArgoRollouts');
    return { construct: 'BlueGreenService', platform, props: blueGreenProps(blueGreen, read), unsaid, notes: [] };
  }
  const routing = canary?.trafficRouting ?? {};
  const plugin = valuesAt(routing.plugins, GATEWAY_PLUGIN)[0];
  const [route] = [...valuesAt(plugin, 'httpRoute'), ...valuesAt(plugin, 'httpRoutes.name')];
  const [router] = [...Object.keys(routing), ...(plugin ? ['gatewayapi'] : [])].flatMap(
    (word) => routerNamed(word, parentsOf(siblings.named('HTTPRoute', String(route)))) ?? [],
  );
  const props = canaryProps(canary ?? {}, read, unsaid);
  return { construct: 'CanaryService', platform: new Call('ArgoRollouts', { router }), props, unsaid, notes: [] };
}

function blueGreenProps(blueGreen: BlueGreenStrategy, read: Reader): Props {
  const { autoPromotionEnabled = true, autoPromotionSeconds, scaleDownDelaySeconds = 30 } = blueGreen;
  return {
    promotion: autoPromotionEnabled
      ? autoPromotionSeconds
        ? durationOf(autoPromotionSeconds)
        : undefined
      : 'approval',
    bakeTime: durationOf(scaleDownDelaySeconds),
    checks: checksOrNone(read(blueGreen.prePromotionAnalysis)),
    checksAfterSwitch: unlessEmpty(read(blueGreen.postPromotionAnalysis)),
  };
}

function canaryProps(canary: CanaryStrategy, read: Reader, unsaid: string[]): Props {
  const { steps: given = [], analysis, dynamicStableScale } = canary;
  if (dynamicStableScale)
    unsaid.push('`dynamicStableScale`: the stable version keeps its pods, so that a rollback is at once.');
  if ((analysis?.startingStep ?? 0) > given.findIndex(({ setWeight }) => setWeight) + 1) {
    unsaid.push(`\`startingStep: ${analysis!.startingStep}\`: the background analysis starts after the first weight.`);
  }
  const { steps, shared } = withSharedChecks(stepsOf(given, read, unsaid));
  return {
    steps: steps.map(({ weight, audience, pause, checks }) => ({
      weight,
      audience,
      pause: typeof pause === 'number' ? formatDuration(pause) : pause,
      checks,
    })),
    checks: checksOrNone([...read(analysis, true), ...shared]),
  };
}

/** A declared step sets a weight, runs its checks and pauses, in that order. Any other order repeats the weight. */
function stepsOf(given: readonly RolloutStep[], read: Reader, unsaid: string[]): Step[] {
  const steps: Step[] = [];
  let early: Call[] = [];
  for (const [index, step] of given.entries()) {
    const { setWeight, pause, analysis, setHeaderRoute } = step;
    const last = steps.at(-1);
    const again = (more: Step): unknown =>
      last?.weight ? steps.push({ weight: last.weight, ...more }) : cannot('an audience has one pause');
    const cannot = (why: string): unknown =>
      unsaid.push(`steps[${index}], ${Object.keys(step).join() || 'empty'}: ${why}.`);
    const [header, ...more] = setHeaderRoute?.match ?? [];
    if (setWeight !== undefined) {
      if (typeof setWeight !== 'number')
        throw new NotDeclarable(`the weight ${JSON.stringify(setWeight)} is no number`);
      if (setWeight < (last?.weight ?? 0)) cannot('weights never fall');
      else if (setWeight > 0) steps.push({ weight: setWeight, checks: unlessEmpty(early) });
      if (setWeight > 0) early = [];
    } else if (analysis && !last) {
      early = [...early, ...read(analysis)];
      cannot('nothing runs before the first weight, so it runs at that weight');
    } else if (analysis) {
      if ((last!.pause ?? last!.checks) === undefined) last!.checks = read(analysis);
      else again({ checks: read(analysis) });
    } else if (pause && last) {
      const length = pause.duration === undefined ? 'approval' : secondsOf(pause.duration);
      if (last.pause === undefined) last.pause = length;
      else again({ pause: length });
    } else if (header?.headerValue?.exact !== undefined && more.length === 0 && !last?.weight) {
      steps.push({ audience: { header: header.headerName, value: header.headerValue.exact } });
    } else {
      cannot(
        pause
          ? 'a release cannot wait before it has begun'
          : 'setCanaryScale' in step
            ? "the canary's pods follow its weight"
            : 'no step says this',
      );
    }
  }
  // Promotion follows the last step anyway.
  const { weight, pause, checks } = steps.at(-1) ?? {};
  if (steps.length > 1 && weight === 100 && (pause ?? checks) === undefined) steps.pop();
  return steps.length > 0 ? steps : [{ weight: 100, checks: unlessEmpty(early) }];
}

/** Checks that end every step are those of the release. */
function withSharedChecks(steps: readonly Step[]): { steps: readonly Step[]; shared: Call[] } {
  const shared = steps[1]?.checks;
  const isShared = steps.every(({ weight, pause, checks }, index) =>
    index % 2 === 0
      ? typeof pause === 'number' && checks === undefined && steps[index + 1]?.weight === weight
      : pause === undefined && isDeepStrictEqual(checks, shared),
  );
  return shared && isShared ? { steps: steps.filter((_, index) => index % 2 === 0), shared } : { steps, shared: [] };
}

function checkOf(
  { templateName: name, clusterScope }: TemplateReference,
  { args = [] }: Analysis,
  siblings: Siblings,
  background?: true,
): Call {
  const template = siblings.named(templateKind(clusterScope).kind, name) as AnalysisTemplate | undefined;
  const isUsed = (arg: string): boolean => template?.spec?.args?.some((declared) => declared.name === arg) ?? !template;
  const values = args
    .filter((arg) => isUsed(arg.name))
    .map(({ name: arg, value = '', valueFrom }): [string, Value] => {
      const from = valueFrom?.fieldRef?.fieldPath ?? HASHES[valueFrom?.podTemplateHashValue ?? ''];
      return [arg, from ? { from } : String(value)];
    });
  const options = {
    name,
    clusterWide: clusterScope || undefined,
    background,
    args: unlessEmpty(Object.fromEntries(values)),
  };
  return new Call('Check.template', options);
}
