import { relative, resolve } from 'node:path';
import { CONTROLLERS } from '../../../controllers';
import { DNS_LABEL } from '../../../input/text';
import type { Command } from '../../command';
import { EXIT, Failure } from '../../failure';
import { text, write } from '../../output';
import { copiesOf, urlOf } from './files';
import { STRATEGIES, type Wish } from './from-deployment';
import { type KubeObject, objectsOf } from './objects';
import { programOf } from './program';
import { hasFindings, reportOf } from './report';
import { readSources } from './sources';
import { type ImportedChart, translate } from './translate';

interface Settings {
  readonly files: readonly string[];
  readonly output?: string;
  readonly namespace?: string;
  readonly wish: Wish;
  readonly strict: boolean;
}

/** cdk8s starts a process for each file that it includes. */
const MAX_FILES = 12;

export const importCommand: Command<Settings> = {
  name: 'import',
  takes: 'file...',
  summary: 'Writes the declaration of services that have manifests. Takes files, folders, or - for standard input.',
  options: {
    output: { short: 'o', value: 'file', help: 'write the program to a file, not to standard output' },
    as: { value: 'strategy', help: 'what a Deployment becomes: rolling (default), canary or blue-green' },
    on: { value: 'controller', help: 'what then releases it: argo-rollouts (default) or flagger' },
    namespace: { short: 'n', value: 'name', help: 'the namespace of the objects that name none' },
    strict: { help: 'exit with 3 if anything is not carried over, or the release has a trap' },
  },
  exitCodes: {
    0: 'the program was written',
    1: 'the input cannot be read, or holds nothing that can be declared',
    2: 'wrong arguments',
    3: 'with --strict: the program was written, and there are findings',
  },

  read(line) {
    if (line.words.length === 0) throw new Error('Name a file, or - for standard input.');
    const strategy = line.flag('as').oneOf(STRATEGIES) ?? 'rolling';
    if (line.flag('on').given && strategy === 'rolling') {
      line.flag('on').refuse('conflict', 'a rolling update needs no controller', 'add --as canary, or remove it');
    }
    const output = line.flag('output').text();
    return {
      files: line.words,
      output: output === '-' ? undefined : output,
      namespace: line.flag('namespace').text(DNS_LABEL),
      wish: { strategy, controller: line.flag('on').oneOf(CONTROLLERS.map(({ id }) => id)) ?? 'argo-rollouts' },
      strict: line.flag('strict').given,
    };
  },

  async run({ files, output, namespace, wish, strict }, terminal) {
    const { cwd } = terminal;
    const program = resolve(cwd, output ?? 'main.ts');
    const sources = await readSources(files, cwd);
    if (output && sources.some(({ name }) => resolve(cwd, name) === program)) {
      throw new Failure(EXIT.usage, `${output} is one of the files to import. Choose another --output.`);
    }
    const input = objectsOf(sources);
    const notes = [...input.notes];
    const charts = [...byNamespace(input.objects, namespace, notes)].map(([name, objects]) =>
      translated(objects, name, wish),
    );
    if (charts.every(({ services }) => services.length === 0)) {
      throw new Failure(EXIT.couldNotRun, text(['The input holds no Deployment, Rollout or Canary.', ...notes]).trim());
    }
    if (charts.every(({ services }) => services.every(({ draft }) => !draft))) {
      throw new Failure(
        EXIT.couldNotRun,
        text([...reportOf(charts, notes), 'Nothing could be declared, so nothing was written.']).trim(),
      );
    }

    const reasons = [
      ...input.reasonsToCopy,
      ...(charts.length > 1 ? ['several namespaces'] : []),
      ...(sources.length > MAX_FILES ? ['many files'] : []),
    ];
    const copies = charts.map((chart) =>
      reasons.length > 0 ? copiesOf(chart.objects, program, charts.length > 1 ? chart.namespace : undefined) : [],
    );
    const withFiles = charts.map((chart, index) => ({
      ...chart,
      urls: (reasons.length > 0 ? copies[index]! : sources).map(({ path }) => urlOf(path!, program, cwd)),
    }));
    for (const copy of copies.flat()) {
      write(copy.text, { format: 'text', file: copy.path }, terminal);
      notes.push(
        `Wrote ${relative(cwd, copy.path)}, which the program includes in place of the input (${reasons.join(', ')}).`,
      );
    }
    write(await programOf(withFiles), { format: 'text', file: output }, terminal);
    terminal[output ? 'out' : 'err'](text(reportOf(charts, [...notes, ...(output ? [`Wrote ${output}.`] : [])])));
    return strict && charts.some(hasFindings) ? EXIT.findings : EXIT.ok;
  },
};

/** Where all that name a namespace name the same, the others are taken to be there too. */
function byNamespace(
  objects: readonly KubeObject[],
  given: string | undefined,
  notes: string[],
): Map<string | undefined, KubeObject[]> {
  const named = new Set(objects.flatMap(({ metadata }) => metadata.namespace ?? []));
  const usual = given ?? (named.size === 1 ? [...named][0] : undefined);
  const groups = new Map<string | undefined, KubeObject[]>();
  for (const object of objects) {
    const namespace = object.metadata.namespace ?? usual;
    (groups.get(namespace) ?? groups.set(namespace, []).get(namespace)!).push(object);
  }
  if (
    !given &&
    usual &&
    objects.some(({ kind, metadata }) => !metadata.namespace && !/^(Cluster|Namespace$)/.test(kind))
  ) {
    notes.push(
      `The objects that name no namespace are put in ${usual}, like the others. For another, give --namespace.`,
    );
  }
  return groups;
}

function translated(objects: readonly KubeObject[], namespace: string | undefined, wish: Wish): ImportedChart {
  try {
    return translate(objects, namespace, wish);
  } catch (error) {
    throw new Failure(EXIT.couldNotRun, `These objects cannot be synthesized: ${(error as Error).message}`);
  }
}
