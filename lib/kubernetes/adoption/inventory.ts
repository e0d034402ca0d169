import { ARGO_GROUP, ROLLOUT } from '../../controllers/argo/objects';
import { CANARY, FLAGGER_GROUP } from '../../controllers/flagger/objects';
import { type Reference, selects } from '../../controllers/objects';
import type { Labels, Manifest } from '../objects/manifest';
import { backendsOf, isRoute } from './routes';
import { podLabelsOf, selectorOf } from './shapes';

/** Other projects have kinds of these names too, such as Knative's Service. */
const GROUPS: Readonly<Record<string, string>> = {
  Service: 'v1',
  Deployment: 'apps',
  [ROLLOUT.kind]: ARGO_GROUP,
  [CANARY.kind]: FLAGGER_GROUP,
  VirtualService: 'networking.istio.io',
};
const REFERENCES = ['scaleTargetRef', 'targetRef', 'workloadRef'];

/** The objects of one namespace, by what they point at. No look-up grows with the number of services. */
export class Inventory {
  private readonly index = new Map<string, Manifest[]>();

  constructor(objects: readonly Manifest[]) {
    const known = objects.filter(({ kind, apiVersion }) => apiVersion.startsWith(GROUPS[kind] ?? ''));
    for (const object of known) for (const key of new Set(keysOf(object))) this.add(key, object);
    for (const object of [...this.all('Service'), ...this.all('PodDisruptionBudget')]) {
      const selector = selectorOf(object);
      if (selector) this.add(`selects ${this.rarest(selector.matchLabels ?? {})}`, object);
    }
  }

  all<T extends Manifest>(kind: string): readonly T[] {
    return this.get(kind);
  }

  named<T extends Manifest>(kind: string, name: string | undefined): T | undefined {
    return this.get<T>(`${kind}/${name}`)[0];
  }

  /** The objects of those kinds that scale, release or borrow from `target`. */
  pointingAt<T extends Manifest>({ kind, metadata }: Manifest, ...kinds: string[]): T[] {
    return this.get<T>(`at ${kind}/${metadata.name}`).filter((object) => kinds.includes(object.kind));
  }

  routesTo(service: string): readonly Manifest[] {
    return this.get(`to ${service}`);
  }

  /** The Services or disruption budgets that select a pod. */
  selecting<T extends Manifest>(kind: string, labels: Labels): T[] {
    return ['', ...pairsOf(labels)]
      .flatMap((pair) => this.get<T>(`selects ${pair}`))
      .filter((object) => object.kind === kind && selects(selectorOf(object)!, labels));
  }

  /** The objects whose pods a Service selects. */
  selectedBy(service: Manifest): Manifest[] {
    const selector = selectorOf(service);
    if (selector === undefined) return [];
    return this.get(`label ${this.rarest(selector.matchLabels!)}`).filter((owner) =>
      selects(selector, podLabelsOf(owner)),
    );
  }

  private rarest(labels: Labels): string {
    const count = (pair: string): number => this.get(`label ${pair}`).length || Infinity;
    return pairsOf(labels).sort((a, b) => count(a) - count(b) || 0)[0] ?? '';
  }

  private get<T extends Manifest>(key: string): readonly T[] {
    return (this.index.get(key) ?? []) as T[];
  }

  private add(key: string, object: Manifest): void {
    (this.index.get(key) ?? this.index.set(key, []).get(key)!).push(object);
  }
}

function keysOf(object: Manifest): string[] {
  const spec = (object.spec ?? {}) as Record<string, Reference | undefined>;
  const targets = REFERENCES.flatMap((field) => spec[field] ?? []);
  return [
    object.kind,
    `${object.kind}/${object.metadata.name}`,
    // KEDA lets the kind be left out.
    ...targets.map(({ kind = 'Deployment', name }) => `at ${kind}/${name}`),
    ...(isRoute(object) ? backendsOf(object).map(({ service }) => `to ${service}`) : []),
    ...(object.kind === 'Job' ? [] : pairsOf(podLabelsOf(object)).map((pair) => `label ${pair}`)),
  ];
}

function pairsOf(labels: Labels): string[] {
  return Object.entries(labels).map(([key, value]) => `${key}=${value}`);
}
