// What a hand-written Rollout does that its author would not expect.
import { MENDED, type Siblings, type Trap } from '../hand-written';
import { describe, valuesAt } from '../objects';
import {
  type Analysis,
  type AnalysisMetric,
  type AnalysisTemplate,
  isEndless,
  type RolloutSpec,
  templateKind,
} from './objects';

export function trapsOfRollout({ strategy = {}, progressDeadlineAbort }: RolloutSpec, siblings: Siblings): Trap[] {
  const { canary, blueGreen } = strategy;
  const steps = canary?.steps ?? [];
  const gates = [
    ...steps.map((step) => step.analysis),
    blueGreen?.prePromotionAnalysis,
    blueGreen?.postPromotionAnalysis,
  ].filter((analysis) => analysis !== undefined);
  const templatesOf = (analyses: readonly (Analysis | undefined)[]): AnalysisTemplate[] =>
    analyses
      .flatMap((analysis) => analysis?.templates ?? [])
      .flatMap(
        ({ templateName, clusterScope }) =>
          (siblings.named(templateKind(clusterScope).kind, templateName) as AnalysisTemplate | undefined) ?? [],
      );
  const needsApproval =
    blueGreen?.autoPromotionEnabled === false || steps.some(({ pause }) => pause && pause.duration === undefined);
  const albIngress = siblings.named('Ingress', String(valuesAt(canary, 'trafficRouting.alb.ingress')[0]));
  return [
    [
      !progressDeadlineAbort,
      `Without \`progressDeadlineAbort\`, pods that never become ready leave a release hanging. ${MENDED}`,
    ],
    [
      gates.length === 0 && !canary?.analysis && !needsApproval,
      'Nothing checks a new version, and nobody is asked: any that starts is promoted.',
    ],
    [
      gates.length === 0 && canary?.analysis,
      'The only analysis runs in the background. No step waits for it, so a version that it never measured is promoted.',
    ],
    [
      albIngress && !valuesAt(albIngress.spec, 'rules.http.paths.backend.service.port.name').includes('use-annotation'),
      'The Ingress names a port, and not `use-annotation`, so the steps advance while no traffic moves.',
    ],
    ...templatesOf(gates).map((template): Trap => [
      isEndless(template),
      `${describe(template)} has an \`interval\` and no \`count\`. Outside the background, that makes the Rollout invalid.`,
    ]),
    ...templatesOf([...gates, canary?.analysis]).flatMap((template) =>
      (valuesAt(template.spec, 'metrics') as AnalysisMetric[]).flatMap((metric) =>
        ofMetric(metric).map(([isThere, what]): Trap => [
          isThere,
          `The metric "${metric.name}" of ${describe(template)} ${what}`,
        ]),
      ),
    ),
  ];
}

function ofMetric({
  count,
  interval,
  failureLimit = 0,
  successCondition,
  failureCondition,
  provider = {},
}: AnalysisMetric): Trap[] {
  const { job, kayenta, web, prometheus } = provider;
  const needsCondition = !(job ?? kayenta ?? web);
  const passesOnNothing = successCondition
    ? /^\s*(all|default)\(result|(len\(result\) *== *0|isNaN\(result(\[0\])?\)) *(\|\||or\b)/.test(
        successCondition.replace(/! *isNaN/g, ''),
      )
    : failureCondition;
  return [
    [
      failureLimit >= (count ?? (interval ? Infinity : 1)),
      `tolerates ${failureLimit} failures in ${count ?? 1} measurements, so it cannot fail.`,
    ],
    [needsCondition && !successCondition && !failureCondition, 'has no condition, so it always passes.'],
    [
      needsCondition && passesOnNothing,
      'passes when there is no data, or NaN, so a version that served nothing is promoted.',
    ],
    [
      job && !job.spec?.activeDeadlineSeconds,
      'has no `activeDeadlineSeconds`, so a Job that cannot start holds the release for ever.',
    ],
    [
      prometheus?.query && !/\{\{ *args\.|canary|preview|hash/i.test(prometheus.query),
      'does not pick out the new version, so the stable pods dilute its errors.',
    ],
  ];
}
