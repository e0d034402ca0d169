import { argo } from '../release/argo';
import { configOnlyTests, fixAfterRollbackTest, neighbourTests } from '../release/stories';

configOnlyTests(argo);

// Each of these routers has its own series, and its own way of telling versions apart in them.
for (const router of ['none', 'istio', 'nginx'] as const) {
  fixAfterRollbackTest(argo, router, { fullOnly: true });
  neighbourTests(argo, router, { fullOnly: router !== 'none' });
}

// Behind an ALB, the two versions swap Services with each promotion.
fixAfterRollbackTest(argo, 'alb');
