import type * as ec2 from 'aws-cdk-lib/aws-ec2';
import type { Findings } from '../../../input/findings';
import { admissionsOf, admitsEveryone, isUnrestricted, natAddressesOf, rangeOf } from './clients';
import { givenVpc, isInternetFacing, runsChecksInVpc } from './infrastructure';
import type { EcsSettings } from '../props';

/** Warns where users, or the checks, may find the listener closed. */
export function reviewClients(
  settings: EcsSettings,
  { port, hasProbes }: { readonly port: number; readonly hasProbes: boolean },
  findings: Findings,
): void {
  const { clients, loadBalancer, listener } = settings;
  const vpc = givenVpc(settings);
  const isPublic = isInternetFacing(settings);
  const isOpened = !listener && !clients && (!loadBalancer || isUnrestricted(loadBalancer));
  const given: ec2.IConnectable | undefined = listener ?? loadBalancer;
  const admissions = given ? admissionsOf(given) : [];

  const coversPort = admissions.some(({ fromPort = 0, toPort = port }) => fromPort <= port && port <= toPort);
  if (loadBalancer && !clients && !isOpened && !coversPort) {
    findings.warn(
      'ecs-listener-closed',
      `The library adds no rule to your load balancer's security group, and sees none for port ${port}. ` +
        'Open that port before you deploy, or give Ecs the `clients` to admit.',
    );
  }
  if (isOpened && !isPublic && vpc && rangeOf(vpc) === undefined) {
    findings.warn(
      'ecs-vpc-range-unknown',
      'The VPC was imported without its `vpcCidrBlock`, so the listener admits every private range. ' +
        'Import it with its range, or give Ecs the `clients` to admit.',
    );
  }
  if (!hasProbes || !isPublic) return;
  if (!runsChecksInVpc(settings)) {
    if (admissions.length === 0 || admissions.some(admitsEveryone) || clients) return;
    findings.warn(
      'ecs-checks-not-admitted',
      'The checks come from the internet, and the load balancer admits only some addresses, so every release would ' +
        "fail. Give Ecs `checksInVpc: true`, which sends them from the VPC's NAT gateways and admits those.",
    );
  } else if (vpc && natAddressesOf(vpc).length === 0) {
    findings.warn(
      'ecs-nat-unknown',
      "The checks come from the VPC's NAT gateways, whose addresses this app does not know. Admit them yourself.",
    );
  }
}
