// Who may reach the listener.
import { Aspects, Stack } from 'aws-cdk-lib';
import * as ec2 from 'aws-cdk-lib/aws-ec2';
import type * as elbv2 from 'aws-cdk-lib/aws-elasticloadbalancingv2';
import { attempt } from '../../shared/lookup';
import type { EcsSettings } from '../props';

export const EVERYONE = '0.0.0.0/0';
/** The descriptions of the rules that the library adds. */
export const RULES = { clients: 'Clients', checks: 'Checks' };

const PRIVATE_RANGES = ['10.0.0.0/8', '172.16.0.0/12', '192.168.0.0/16', '100.64.0.0/10'];

/** A rule of a security group, resolved. */
export interface Admission {
  readonly cidrIp?: unknown;
  readonly cidrIpv6?: unknown;
  readonly fromPort?: number;
  readonly toPort?: number;
  readonly description?: string;
}

export function admitClients(
  listener: elbv2.ApplicationListener,
  { clients, loadBalancer }: EcsSettings,
  { vpc, internetFacing }: { readonly vpc: ec2.IVpc; readonly internetFacing: boolean },
): void {
  const range = internetFacing ? EVERYONE : rangeOf(vpc);
  const peers = clients ?? (range ? [range] : PRIVATE_RANGES).map((cidr) => ec2.Peer.ipv4(cidr));
  const admit = (): void => peers.forEach((peer) => listener.connections.allowDefaultPortFrom(peer, RULES.clients));
  if (clients || !loadBalancer) return admit();
  // When the tree is complete, since the user may still add an allow-list.
  Aspects.of(listener).add({ visit: (node) => void (node === listener && isUnrestricted(loadBalancer) && admit()) });
}

/** Whether the CDK made the load balancer's group, and the user has not said whom it is for. */
export function isUnrestricted(loadBalancer: elbv2.IApplicationLoadBalancer): boolean {
  const isOwn = (group: ec2.ISecurityGroup): boolean =>
    group instanceof ec2.SecurityGroup && group.node.scope === loadBalancer;
  return loadBalancer.connections.securityGroups.every(isOwn) && admissionsOf(loadBalancer).every(admitsEveryone);
}

/** The rules that the user has declared for its groups in this app. */
export function admissionsOf({ connections }: ec2.IConnectable): Admission[] {
  return connections.securityGroups
    .flatMap((group) =>
      group.node.findAll().flatMap((node): Admission[] => {
        if (node instanceof ec2.CfnSecurityGroupIngress) return [node];
        return (node instanceof ec2.CfnSecurityGroup && Stack.of(node).resolve(node.securityGroupIngress)) || [];
      }),
    )
    .filter(({ description = '' }) => !Object.values(RULES).includes(description));
}

export function admitsEveryone({ cidrIp, cidrIpv6 }: Admission): boolean {
  return cidrIp === EVERYONE || cidrIpv6 === '::/0';
}

/** As declared where possible, so that reviewers and cdk-nag see a range and not a reference. */
export function rangeOf(vpc: ec2.IVpc): string | undefined {
  return (vpc.node.defaultChild as ec2.CfnVPC | undefined)?.cidrBlock ?? attempt(() => vpc.vpcCidrBlock);
}

/** The addresses from which the VPC's private subnets reach the internet, where this app declares them. */
export function natAddressesOf(vpc: ec2.IVpc): ec2.IPeer[] {
  return vpc.publicSubnets
    .flatMap((subnet) => subnet.node.children)
    .filter((child) => child instanceof ec2.CfnEIP)
    .map((address) => ec2.Peer.ipv4(`${address.ref}/32`));
}
