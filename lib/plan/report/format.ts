import { Input, readOptions } from '../../input/input';
import type { Plan, PlanFormat } from '../plan';
import { html } from './html';
import { markdown, summary } from './markdown';
import { text } from './text';

const WRITERS: Record<PlanFormat, (plans: readonly Plan[]) => string> = {
  text,
  markdown,
  json: (plans) => `${JSON.stringify(plans, undefined, 2)}\n`,
  html,
  summary,
};

/** Writes plans as one document: by default, tables for a terminal. */
export function formatPlans(plans: readonly Plan[], format?: PlanFormat): string {
  const chosen = readOptions('formatPlans()', undefined, ({ findings }) => {
    for (const item of new Input(plans, 'plans', findings).required('[plan(service)]').items(Infinity)) {
      if (!item.peek('stages').given) item.refuse('wrong-type', 'is not a plan', 'pass what plan() returns');
    }
    return readFormat(new Input(format, 'format', findings));
  });
  return WRITERS[chosen ?? 'text'](plans);
}

export function readFormat(input: Input): PlanFormat | undefined {
  return input.oneOf(Object.keys(WRITERS) as PlanFormat[]);
}
