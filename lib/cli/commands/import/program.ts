import type { Call } from '../../../controllers/draft';
import { comment, formatted, importsOf, print, quote, Verbatim } from './code';
import type { Imported, ImportedChart } from './translate';

/** A chart, with the expressions for the files that it includes. */
export type ChartWithFiles = ImportedChart & { readonly urls: readonly string[] };

export function programOf(charts: readonly ChartWithFiles[]): Promise<string> {
  const drafts = charts.flatMap(({ services }) => services.flatMap(({ draft }) => draft ?? []));
  const platforms = namesOf(drafts.map(({ platform }) => platform));
  const used = drafts.flatMap(({ construct, platform, props }) => [construct, ...importsOf([platform, props])]);
  const exports = [...new Set(used)].sort();
  const imports = [
    "import { App, Chart, Include } from 'cdk8s';",
    `import { ${exports.join(', ')} } from 'cdk-progressive-delivery';`,
    ...(charts.some(({ urls }) => urls.length > 1) ? ["import { Construct } from 'constructs';"] : []),
  ];
  const constants = [...platforms.values()].map(({ name, call }) => `const ${name} = ${print(call)};`);
  const blocks = charts.flatMap((chart, index) => {
    const suffix = charts.length > 1 ? String(index + 1) : '';
    const services = chart.services.map((service) =>
      serviceOf(service, suffix, (call) => platforms.get(print(call))!.name),
    );
    return [`${index === 0 ? 'const app = new App();\n' : ''}${chartOf(chart, suffix)}`, ...services];
  });
  return formatted([imports.join('\n'), constants.join('\n'), ...blocks, 'app.synth();'].join('\n\n'));
}

function namesOf(platforms: readonly Call[]): Map<string, { name: string; call: Call }> {
  const calls = [...new Map(platforms.map((call) => [print(call), call]))];
  const counts = new Map<string, number>();
  return new Map(
    calls.map(([key, call]) => {
      const stem = calls.length === 1 ? 'platform' : call.name.replace(/^./, (letter) => letter.toLowerCase());
      const count = counts.set(stem, (counts.get(stem) ?? 0) + 1).get(stem)!;
      return [key, { name: count > 1 ? `${stem}${count}` : stem, call }];
    }),
  );
}

// No service can have the id `Live`, since the names of objects are in lower case.
function chartOf({ namespace, urls, services }: ChartWithFiles, suffix: string): string {
  const [chart, live] = [`chart${suffix}`, `live${suffix}`];
  const options = namespace === undefined ? '' : `, ${print({ namespace })}`;
  const declaration = services.some(({ draft }) => draft) || urls.length > 1 ? `const ${live} = ` : '';
  const includes =
    urls.length === 1
      ? [`${declaration}new Include(${chart}, 'Live', { url: ${urls[0]} });`]
      : [
          `${declaration}new Construct(${chart}, 'Live');`,
          ...urls.map((url, index) => `new Include(${live}, 'file-${index + 1}', { url: ${url} });`),
        ];
  const id = namespace ?? (suffix ? 'Other' : 'services');
  return [`const ${chart} = new Chart(app, ${quote(id)}${options});`, ...includes].join('\n');
}

function serviceOf(
  { name, from, draft, whyNot }: Imported,
  suffix: string,
  nameOf: (platform: Call) => string,
): string {
  if (draft === undefined) return comment(`${from} stays as it is: ${whyNot}.`);
  const props = {
    platform: new Verbatim(nameOf(draft.platform)),
    workload: new Verbatim(`live${suffix}`),
    ...draft.props,
  };
  // Prettier gives each prop a line if the first has its own.
  const options = draft.construct === 'RollingService' ? print(props) : print(props).replace('{', '{\n');
  return [
    ...draft.unsaid.map((what) => comment(`Not carried over: ${what}`)),
    `new ${draft.construct}(chart${suffix}, ${quote(name)}, ${options});`,
  ].join('\n');
}
