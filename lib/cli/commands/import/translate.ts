import { Call, type Draft, NotDeclarable, type Props } from '../../../controllers/draft';
import { describe } from '../../../controllers/objects';
import { readHandWritten } from '../../../controllers/read-hand-written';
import type { Warning } from '../../../input/findings';
import { findRunners, releasesIn } from '../../../kubernetes/adoption/find-pods';
import { findPort, findServices } from '../../../kubernetes/adoption/find-services';
import { Inventory } from '../../../kubernetes/adoption/inventory';
import { Unclear } from '../../../kubernetes/adoption/unclear';
import { type Difference, differences } from './difference';
import { fromDeployment, type Wish } from './from-deployment';
import type { KubeObject } from './objects';
import { Rehearsal } from './rehearse';
import { trapsOf } from './traps';

/** What became of one Deployment, Rollout or Canary. */
export interface Imported {
  readonly name: string;
  /** The object, as messages name it. */
  readonly from: string;
  /** Absent when it stays as it is. */
  readonly draft?: Draft;
  readonly whyNot?: string;
  readonly traps: readonly string[];
  readonly warnings: readonly Warning[];
}

/** One namespace. */
export interface ImportedChart {
  readonly namespace?: string;
  readonly objects: readonly KubeObject[];
  readonly services: readonly Imported[];
  readonly differences: readonly Difference[];
}

export function translate(objects: readonly KubeObject[], namespace: string | undefined, wish: Wish): ImportedChart {
  const inventory = new Inventory(objects);
  const rehearsal = new Rehearsal(objects, namespace);
  const before = rehearsal.synth();
  const names = new Set<string>();
  const services = releasesIn(inventory).map((release): Imported => {
    const { name } = release.metadata;
    let traps: string[] = [];
    try {
      if (names.has(name)) throw new NotDeclarable('another service has its name');
      names.add(name);
      const { pods } = findRunners(inventory, name);
      const handWritten = readHandWritten(release, inventory, namespace !== undefined);
      traps = trapsOf(handWritten, pods, inventory);
      const draft = handWritten?.draft() ?? fromDeployment(pods, inventory, wish);
      return { name, from: describe(release), traps, ...tried(name, withAddress(draft, name, inventory), rehearsal) };
    } catch (error) {
      return { name, from: describe(release), traps, warnings: [], whyNot: reasonOf(error) };
    }
  });
  return { namespace, objects, services, differences: differences(before, rehearsal.synth()) };
}

/** Where the objects leave the Service or the port open, the first will do, with a note. */
function withAddress(draft: Draft, id: string, inventory: Inventory, chosen: Props = {}): Draft {
  const hints = { name: id, ...chosen };
  const runners = findRunners(inventory, id);
  const isRouted = runners.canary ?? runners.rollout?.spec?.strategy?.canary?.trafficRouting;
  try {
    const found = findServices(inventory, runners, hints);
    if (found.services.length + found.elsewhere.length > 0 || isRouted) {
      findPort(inventory, runners, found, hints);
      return { ...draft, props: { ...chosen, ...draft.props } };
    }
    // To write a Service here could replace a live one that is in another file.
    const listens = runners.pods.spec.template.spec.containers.some(({ ports }) => ports?.length);
    const note =
      'No Service in the input leads to its pods, so it is declared as a worker. If it has one, import that too.';
    return { ...draft, props: { port: 'none', ...draft.props }, notes: [...draft.notes, ...(listens ? [note] : [])] };
  } catch (error) {
    if (!(error instanceof Unclear) || error.choices.length === 0 || error.problem.prop in chosen) throw error;
    const { prop, why } = error.problem;
    const notes = [...draft.notes, `\`${prop}\` is a guess: ${prop === 'name' ? 'the input ' : ''}${why}.`];
    return withAddress({ ...draft, notes }, id, inventory, { ...chosen, [prop]: error.choices[0] });
  }
}

/** A check is never dropped to make a declaration pass. */
function tried(id: string, draft: Draft, rehearsal: Rehearsal): Pick<Imported, 'draft' | 'warnings'> {
  const result = rehearsal.add(id, draft);
  if (!('problems' in result)) return { draft, warnings: result };
  const { name, options } = draft.platform;
  if (result.problems.every((problem) => problem.id === 'inexact-schedule') && !options?.approximate) {
    return tried(id, { ...draft, platform: new Call(name, { ...options, approximate: true }) }, rehearsal);
  }
  throw new NotDeclarable(result.problems.map(({ prop, why, fix }) => `\`${prop}\` ${why} (${fix})`).join('; '));
}

function reasonOf(error: unknown): string {
  if (error instanceof Unclear) return `the input ${error.problem.why} (${error.problem.fix})`;
  if (error instanceof NotDeclarable) return error.message;
  // No API server has seen these objects, so any field may hold anything.
  if ((error as Error).name === 'TypeError')
    return `a field of its objects is not of the type that Kubernetes wants (${(error as Error).message})`;
  throw error;
}
