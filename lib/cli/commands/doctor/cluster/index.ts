import type { Labels } from '../../../../controllers/objects';
import type { Declared } from '../../../app/services';
import { NAMESPACE } from '../../../cluster/objects';
import type { Audit } from '../audit';
import { checkInstallations } from './installations';
import { checkOperator } from './operator';
import { checkPodSecurity, checkSidecars } from './pods';
import { checkReferences } from './references';
import { idOf } from './requirements';
import { checkRouting } from './routing';

/** Has the cluster all that the release needs? */
export async function auditCluster(
  audit: Audit,
  name: string,
  { forecast: { requirements } }: Declared,
): Promise<void> {
  const { namespace } = audit;
  const labels = async (): Promise<Labels> => ({
    'kubernetes.io/metadata.name': namespace,
    ...(await audit.cluster.get(NAMESPACE, undefined, namespace))?.metadata.labels,
    ...(await audit.afterApply(NAMESPACE, namespace))?.metadata.labels,
  });

  await checkInstallations(audit, requirements);
  await audit.check('the namespace', async () => {
    if (await audit.afterApply(NAMESPACE, namespace)) return;
    audit.found(
      'namespace-missing',
      `The namespace ${namespace} does not exist.`,
      `kubectl create namespace ${namespace}`,
    );
  });
  if (requirements.some((each) => idOf(each) === 'istio')) {
    await audit.check('sidecar injection', async () => checkSidecars(audit, await labels(), name));
  }
  await checkRouting(audit);
  await checkReferences(audit);
  await audit.check('Pod Security', async () => checkPodSecurity(audit, await labels()));
  await checkOperator(audit, labels);
}
