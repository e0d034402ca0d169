import { MENDED } from '../../../controllers/hand-written';
import { type Document, list, section } from '../../../report/document';
import { toLines } from '../../../report/text';
import type { Imported, ImportedChart } from './translate';

export function reportOf(charts: readonly ImportedChart[], notes: readonly string[]): string[] {
  const documents = charts.flatMap((chart) => [
    ...chart.services.map((service) => serviceDocument(service, chart.namespace)),
    differencesDocument(chart),
  ]);
  return [...documents.flatMap((document) => [...toLines(document), '']), ...notes];
}

/** Whether a person should read the report before they apply. */
export function hasFindings({ services }: ImportedChart): boolean {
  return services.some(({ draft, traps }) => draft === undefined || draft.unsaid.length + traps.length > 0);
}

function serviceDocument({ from, draft, whyNot, traps, warnings }: Imported, namespace?: string): Document {
  const subject = namespace ? `${from} in ${namespace}` : from;
  const remarks = [...(draft?.notes ?? []), ...warnings.map(({ id, message }) => `${message} [${id}]`)];
  return {
    headline: draft
      ? `${subject} becomes a ${draft.construct} on ${draft.platform.name}.`
      : `${subject} stays as it is: ${whyNot}.`,
    blocks: [
      section('Not carried over', [list(draft?.unsaid ?? [])]),
      section('Traps in the hand-written release', [
        list(draft ? traps : traps.map((each) => each.replace(MENDED, ''))),
      ]),
      section('To look at', [list(remarks)]),
    ],
  };
}

function differencesDocument({ namespace, differences, objects }: ImportedChart): Document {
  const changed = differences.filter(({ changes }) => changes);
  const added = differences.filter(({ changes }) => !changes).map(({ object }) => object);
  return {
    headline: `The output differs from the input${namespace ? ` in ${namespace}` : ''}:`,
    blocks: [
      list(changed.map(({ object, changes }) => ({ mark: '~', text: object, details: changes }))),
      list(added, '+'),
      `${objects.length - changed.length} of ${objects.length} objects are the same.`,
    ],
  };
}
