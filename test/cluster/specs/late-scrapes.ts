// A sample bears the time at which its scrape began, and is stored when it ends: perhaps between two rules of one group.
// The test plays the rule engine, so that it can put each scrape there, before another rule for each service.
import { ArgoRollouts, DeliveryFigures, Flagger, Metrics } from 'cdk-progressive-delivery';
import { clusterTest, type TestNamespace } from '../harness';

const INTERVAL_MS = 30_000;

type Scrape = readonly (readonly [metric: string, value: number | null, labels?: object])[];

const rollout = (phase: string, updated: number, all: number, { promotions = 1, reverts = 0 } = {}): Scrape => [
  ...['Completed', 'Progressing'].map((each) => ['rollout_info', each === phase ? 1 : null, { phase: each }] as const),
  ['rollout_info_replicas_desired', 4],
  ['rollout_info_replicas_available', all],
  ['rollout_info_replicas_unavailable', 0],
  ['rollout_info_replicas_updated', updated],
  ['rollout_events_total', promotions, { reason: 'RolloutCompleted' }],
  ['rollout_events_total', reverts, { reason: 'SkipSteps' }],
];
const canary = (status: number, successes: number): Scrape => [
  ['flagger_canary_status', status],
  ['flagger_canary_successes_total', successes, { analysis_status: 'completed' }],
];

const onTrial = [rollout('Completed', 4, 4), rollout('Progressing', 2, 6)];
const STORIES = [
  ['argo', ArgoRollouts, 'promoted', [...onTrial, rollout('Progressing', 4, 8, { promotions: 2 })]],
  ['argo', ArgoRollouts, 'rolled-back', [...onTrial, rollout('Completed', 4, 4, { reverts: 1 })]],
  ['flagger', Flagger, 'promoted', [canary(1, 1), canary(0, 1), canary(1, 2)]],
] as const;

for (const [engine, Platform, outcome, stages] of STORIES) {
  clusterTest(
    `${engine}: a release that is ${outcome} counts once, whenever its scrapes are stored`,
    {},
    async (ns) => {
      const metrics = Metrics.prometheus({ address: ns.prometheusAddress, scrapeInterval: `${INTERVAL_MS / 1000}s` });
      const objects = ns.synth(
        (chart) => new DeliveryFigures(chart, 'delivery', { platform: new Platform({ metrics }) }),
      );
      const { rules } = objects.find(({ kind }) => kind === 'PrometheusRule')!.spec.groups[0];

      // Longer ago than the rules of other tests remember.
      let now = Date.now() - 3 * 3_600_000;
      for (const scrape of stages.flatMap((stage) => [stage, stage])) {
        now += INTERVAL_MS;
        for (const [index, rule] of rules.entries()) {
          await store(ns, `before-rule-${index}`, scrape, now - 1000);
          await record(ns, rule, now);
        }
      }

      const counts = `count_over_time(progressive_delivery:release_seconds{namespace="${ns.name}"}[1h])`;
      const ends = (await ns.prometheus.query(counts, now)).map(({ labels, value }) => [
        labels.service,
        labels.outcome,
        value,
      ]);
      expect(ends.sort()).toEqual(rules.map((_, index) => [`before-rule-${index}`, outcome, 1]));
    },
  );
}

function store(ns: TestNamespace, name: string, scrape: Scrape, at: number): Promise<void> {
  return ns.prometheus.backfill(
    scrape.map(([metric, value, labels]) => ({
      labels: { __name__: metric, namespace: ns.name, name, ...labels },
      samples: [[at, value]],
    })),
  );
}

async function record(ns: TestNamespace, rule: { record: string; expr: string; labels: object }, at: number) {
  const results = (await ns.prometheus.query(rule.expr, at)).filter(({ labels }) => labels.namespace === ns.name);
  await ns.prometheus.backfill(
    results.map(({ labels, value }) => ({
      labels: { ...labels, ...rule.labels, __name__: rule.record },
      samples: [[at, value]],
    })),
  );
}
