// A plain `kubectl apply` writes a list whole, and so resets the weights of a release that is under way. On the server
// side it also conflicts on every selector that Argo Rollouts has set. No flag of kubectl's leaves either alone.
import { resolve } from 'node:path';
import type { KubeObject } from '../../../controllers/objects';
import { DNS_LABEL } from '../../../input/text';
import { steeredIn, withLiveState } from '../../../kubernetes/gitops/live-state';
import { CLUSTER_OPTIONS, flagsOf, kubectlOn, readClusterChoice } from '../../cluster/kubectl';
import { isWorkload } from '../../cluster/objects';
import { type Command, PROGRAM } from '../../command';
import { EXIT } from '../../failure';
import type { Terminal } from '../../terminal';
import { handSizeOver, leavesSizeOpen } from './hand-over';
import { readManifests } from './manifests';

interface Settings {
  readonly path: string;
  readonly isServerSide: boolean;
  /** Those that tell kubectl where to go. */
  readonly flags: readonly string[];
}

// Under kubectl's own name, the server would record the hash for a later client-side apply to take out.
const SERVER_SIDE = ['--server-side', '--force-conflicts', `--field-manager=${PROGRAM}`];

export const apply: Command<Settings> = {
  name: 'apply',
  takes: '[folder or file]',
  summary: 'Runs kubectl apply on synthesized manifests (default: dist), and leaves a release under way where it is.',
  options: {
    'server-side': { help: 'apply on the server, and take over the fields that others have changed' },
    namespace: { short: 'n', value: 'name', help: "for objects that name none (default: the context's)" },
    ...CLUSTER_OPTIONS,
  },
  exitCodes: {
    [EXIT.ok]: 'applied',
    [EXIT.couldNotRun]: 'kubectl failed',
    [EXIT.usage]: 'wrong arguments, or no manifests',
  },

  read(line) {
    const [path = 'dist', extra] = line.words;
    if (extra !== undefined) throw new Error(`Name one folder or file, not also "${extra}".`);
    const place = { ...readClusterChoice(line), namespace: line.flag('namespace').text(DNS_LABEL) };
    return { path, isServerSide: line.flag('server-side').boolean() ?? false, flags: flagsOf(place) };
  },

  async run({ path, isServerSide, flags }, terminal) {
    const declared = readManifests(resolve(terminal.cwd, path));
    const steered = steeredIn(declared);
    const unsized = declared.filter(leavesSizeOpen);
    const live = await readLive([...steered.keys(), ...unsized], flags, terminal);
    for (const workload of live.filter(isWorkload)) await handSizeOver(workload, flags, terminal);
    const objects = withLiveState(declared, steered, live, isServerSide);
    terminal.out(await kubectlOn(objects, ['apply', ...(isServerSide ? SERVER_SIDE : []), ...flags], terminal));
    return EXIT.ok;
  },
};

/** Those of the objects that exist, as the cluster has them. */
async function readLive(
  objects: readonly object[],
  flags: readonly string[],
  terminal: Terminal,
): Promise<KubeObject[]> {
  if (objects.length === 0) return [];
  const get = ['get', '--ignore-not-found', '--show-managed-fields', '--output=json', ...flags];
  const found = (await kubectlOn(objects, get, terminal)).trim();
  const answer = JSON.parse(found || '{"items":[]}') as KubeObject & { readonly items?: KubeObject[] };
  return answer.items ?? [answer];
}
