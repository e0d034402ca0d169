// A check that judges by evidence is a set of hooks, each a query that fails in order to say no. Flagger's status does
// not tell which of them held or ended a release, and Kubernetes drops most events of a long one. So they are asked again.
import { isQueryHook, queryOf } from '../../../controllers/flagger/hooks';
import type { Canary } from '../../../controllers/flagger/objects';
import { decidingAnswer } from '../../../controllers/flagger/progress';
import type { TemplateChange } from '../../../controllers/flagger/state';
import { QueryRefused, reachPrometheus } from '../../cluster/prometheus';
import type { Place } from '../release';

/** The name of the first query hook that holds the release, or ended it. Null if none does. */
export async function decidingHook(place: Place, canary: Canary, change: TemplateChange): Promise<string | null> {
  const deciding = decidingAnswer(canary, change);
  if (deciding === undefined) return null;
  for (const hook of canary.spec.analysis?.webhooks ?? []) {
    if (hook.type !== deciding.type || !isQueryHook(hook)) continue;
    const { address, query } = queryOf(hook);
    const prometheus = reachPrometheus({ address, headers: {} }, place.namespace, place);
    const agrees = await prometheus.query(query, deciding.at).then(
      () => true,
      (error: unknown) => (error instanceof QueryRefused ? false : Promise.reject(error)),
    );
    if (agrees === deciding.agrees) return hook.name;
  }
  return null;
}
