import { flagger } from '../release/flagger';
import { configOnlyTests, fixAfterRollbackTest, neighbourTests } from '../release/stories';

configOnlyTests(flagger);

// Pods of one release and the next have names of one pattern, and ingress-nginx reports both under one label.
for (const router of ['istio', 'nginx'] as const)
  fixAfterRollbackTest(flagger, router, { fullOnly: router !== 'nginx' });
neighbourTests(flagger, 'gatewayApi', { fullOnly: true });
