import type { ReleaseCheck, TemplateCheck } from '../../analysis/model';
import { type AnalysisTemplate, isEndless, templateKind } from '../../controllers/argo/objects';
import type { Release } from '../../release/release';
import type { Inventory } from './inventory';

export function templateOf({ name, clusterWide }: TemplateCheck, inventory?: Inventory): AnalysisTemplate | undefined {
  return inventory?.named(templateKind(clusterWide).kind, name);
}

/** Runs each template of the user's in the only way that it can run. */
export function withOwnTemplates<Run extends Release>(release: Run, inventory: Inventory): Run {
  const complete = (check: ReleaseCheck): ReleaseCheck => {
    const template = check.kind === 'template' && templateOf(check, inventory);
    return template && isEndless(template) ? { ...check, background: true } : check;
  };
  return release.strategy === 'canary' ? { ...release, checks: release.checks.map(complete) } : release;
}
