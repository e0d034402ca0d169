import * as ec2 from 'aws-cdk-lib/aws-ec2';
import type { Construct } from 'constructs';

/** The network of a platform that is given none. */
export function createVpc(scope: Construct, id: string): ec2.Vpc {
  const vpc = new ec2.Vpc(scope, id, { maxAzs: 2, natGateways: 1 });
  vpc.addFlowLog('Rejected', { trafficType: ec2.FlowLogTrafficType.REJECT });
  return vpc;
}
