import { FLAGGER } from '../../../controllers/flagger';
import { primaryOf } from '../../../controllers/flagger/names';
import type { StagedRelease } from '../../engine';
import { firstOf, type Observation, type Read, type Reports, STATE } from '../../metrics/observation';
import type { Site } from '../../site';
import { serviceSubject, targetOf } from './target';

const STATUS = { progressing: 0, other: 1, failed: 2 };

export function observeCanary(release: StagedRelease, site: Site): Observation {
  const { name, label, value } = targetOf(release);
  return {
    subject: serviceSubject(release, site),
    selectors: [{ [label]: value }, { [label]: primaryOf(value) }],
    hasOwnBackends: release.strategy === 'canary',
    reportedAs: name,
  };
}

// The status is the same while Flagger waits for a hook as after a promotion, so only its counter tells of one.
export const FLAGGER_REPORTS: Reports = {
  name: FLAGGER.name,
  podLabels: [{ 'app.kubernetes.io/name': 'flagger' }, { app: 'flagger' }],
  port: 'http',
  metric: 'flagger_canary_status',
  state: (read) =>
    firstOf([
      [STATE.rolledBack, status(read, 'failed')],
      [STATE.underWay, status(read, 'progressing')],
      [STATE.paused, `${status(read, 'other')} and ${read('flagger_canary_weight', '', 'workload')} > 0`],
      [STATE.steady, status(read, 'other')],
    ]),
  marks: (read) => ({ promotions: successes(read) }),
  events: (read, { counted }) => ({
    started: status(read, 'progressing'),
    promoted: counted('promotions'),
    rolledBack: status(read, 'failed'),
  }),
};

function status(read: Read, which: keyof typeof STATUS): string {
  return `(${read('flagger_canary_status')} == ${STATUS[which]})`;
}

/** It counts those that skipped their analysis apart. */
function successes(read: Read): string {
  const [completed, skipped] = ['completed', 'skipped'].map((status) =>
    read('flagger_canary_successes_total', `analysis_status="${status}"`),
  );
  return `(${completed} + ${skipped} or ${completed} or ${skipped})`;
}
