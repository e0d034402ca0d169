import { HASH_LABEL } from '../../controllers/argo/names';
import { isPlainObject } from '../../input/findings';
import type { Labels, Manifest } from '../objects/manifest';
import { type Steered, steeredAmong } from './steered';

/** An object as it is written to a file, or read from a cluster. */
export type Applied = Manifest & { readonly metadata: { readonly namespace?: string } };

/** The objects that a controller changes, each with what it changes. */
export function steeredIn(objects: readonly Applied[]): Map<Applied, Steered> {
  const candidates = objects.map((object) => ({ ...object, name: object.metadata.name, toJson: () => object }));
  return new Map(steeredAmong(candidates).map((steered) => [objects.find((object) => is(object, steered))!, steered]));
}

/** The declared objects with what the controller has changed, so that applying them moves no traffic. */
export function withLiveState(
  declared: readonly Applied[],
  steeredObjects: ReadonlyMap<Applied, Steered>,
  liveObjects: readonly Applied[],
  isServerSide: boolean,
): Applied[] {
  return declared.map((object) => {
    const steered = steeredObjects.get(object);
    const live = steered && liveObjects.find((candidate) => is(candidate, steered));
    if (!live) return object;
    if (object.kind !== 'Service') return withLiveRoutes(object, live, steered);
    // A client-side apply leaves the hash alone, unless an earlier one stated it.
    return isServerSide ? withLiveHash(object, live) : object;
  });
}

function is({ kind, metadata }: Applied, steered: Steered): boolean {
  const { namespace = metadata.namespace } = steered;
  return kind === steered.kind && metadata.name === steered.name && metadata.namespace === namespace;
}

/** A Service as it is declared, but for the pods that the controller has pointed it at. */
function withLiveHash(declared: Applied, live: Applied): Applied {
  const [spec, liveSpec] = [declared.spec, live.spec] as { readonly selector?: Labels }[];
  const hash = liveSpec?.selector?.[HASH_LABEL];
  return hash ? { ...declared, spec: { ...spec, selector: { ...spec?.selector, [HASH_LABEL]: hash } } } : declared;
}

/** A routing object as it is declared, but with the weights and the routes that the controller has given it. */
function withLiveRoutes(declared: Applied, live: Applied, { addedRoutes }: Steered): Applied {
  const isAdded = (route: unknown): boolean => {
    const name = identityOf(route) ?? '';
    return addedRoutes.includes(name) || addedRoutes.includes(name.replace(/-\d+$/, ''));
  };
  const merge = (ours: unknown, theirs: unknown): unknown => {
    if (Array.isArray(ours) && Array.isArray(theirs)) {
      const declaredBefore = theirs.filter((item) => !isAdded(item));
      const merged = ours.map((item, index) => merge(item, counterpart(item, index, declaredBefore)));
      const first = theirs.indexOf(declaredBefore[0]);
      return [...theirs.slice(0, Math.max(0, first)), ...merged, ...theirs.slice(first + 1).filter(isAdded)];
    }
    if (!isPlainObject(ours) || !isPlainObject(theirs)) return ours;
    const fields = Object.fromEntries(Object.entries(ours).map(([key, value]) => [key, merge(value, theirs[key])]));
    // The controller leaves out some weights of zero.
    return 'weight' in ours || 'weight' in theirs ? { ...fields, weight: theirs.weight } : fields;
  };
  return { ...declared, spec: merge(declared.spec, live.spec) };
}

/** The live item that a declared one stands for: that of the same name, or else the one in its place. */
function counterpart(item: unknown, index: number, live: readonly unknown[]): unknown {
  const identity = identityOf(item);
  return [live[index], ...live].find((candidate) => candidate !== undefined && identityOf(candidate) === identity);
}

/** The name of a route or a backend, in the words of any router. */
function identityOf(item: unknown): string | undefined {
  const { name, destination, backend } = (isPlainObject(item) ? item : {}) as {
    readonly name?: string;
    readonly destination?: { readonly host?: string };
    readonly backend?: { readonly service?: { readonly name?: string } };
  };
  return name ?? destination?.host ?? backend?.service?.name;
}
