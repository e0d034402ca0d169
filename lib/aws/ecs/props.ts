import type * as acm from 'aws-cdk-lib/aws-certificatemanager';
import type * as ec2 from 'aws-cdk-lib/aws-ec2';
import type * as ecs from 'aws-cdk-lib/aws-ecs';
import type * as elbv2 from 'aws-cdk-lib/aws-elasticloadbalancingv2';
import type * as sns from 'aws-cdk-lib/aws-sns';
import type { Traffic } from '../../release/traffic';

/** Facts about the account. Whatever is not given is made once in each stack, and shared by its services. */
export interface EcsProps {
  /**
   * The network of the tasks and the load balancer.
   * @default - that of `cluster`, `loadBalancer` or `listener`, or else a new one in two zones with one NAT gateway
   */
  readonly vpc?: ec2.IVpc;
  /**
   * Where in the network the tasks run. In public subnets they get public addresses, to pull their images.
   * @default - the private subnets, or else the isolated ones, or else the public ones
   */
  readonly subnets?: ec2.SubnetSelection;
  /**
   * The cluster of the services.
   * @default - a new one, with Container Insights
   */
  readonly cluster?: ecs.ICluster;
  /**
   * A load balancer to add a listener to, on port 80, or on 443 with a certificate.
   * @default - a new one
   */
  readonly loadBalancer?: elbv2.IApplicationLoadBalancer;
  /**
   * A listener to add the services' rules to. Who may reach it stays your decision.
   * @default - a new one, which answers 404 where no service matches
   */
  readonly listener?: elbv2.IApplicationListener;
  /**
   * Whether the load balancer is open to the internet. Of an imported one, say which it is.
   * @default - as the given load balancer was declared, or else false: only the VPC can reach it
   */
  readonly internetFacing?: boolean;
  /**
   * Who may reach the new listener.
   * @default - the internet or the VPC, by `internetFacing`. A security group of your own, or one that you have
   * restricted, gets no rule
   */
  readonly clients?: readonly ec2.IPeer[];
  /**
   * Sends the HTTP checks of a public load balancer from the tasks' subnets, and admits the VPC's NAT gateways. For
   * an allow-list, in a security group or in WAF.
   * @default - when the load balancer is internal, or `clients` leaves out the internet
   */
  readonly checksInVpc?: boolean;
  /**
   * Whether the errors of the whole load balancer, its other services' included, also roll a release back.
   * @default - only where no check counts the unanswered requests of the service itself
   */
  readonly watchLoadBalancer?: boolean;
  /**
   * Makes the new listener speak HTTPS, and redirects port 80 of a new load balancer to it.
   * @default - the `tls` of the services, or else HTTP
   */
  readonly certificate?: acm.ICertificate;
  /**
   * Where `alerts`, `synthetics` and a failed `migrations.after` are announced.
   * @default - their alarms have no action
   */
  readonly alertTopic?: sns.ITopic;
  /**
   * Fixes a service's place among the listener's rules: its test rule takes this priority, and its production rule
   * the next. Each service then needs an `Ecs` of its own.
   * @default - free priorities from 10,000 up, with narrower hosts and paths first
   */
  readonly priority?: number;
  /**
   * The name of the ECS service. Each service then needs an `Ecs` of its own, and the name cannot change later.
   * @default - chosen by CloudFormation
   */
  readonly serviceName?: string;
  /**
   * More ports of the service's container, up to four.
   * @default - only the service's `port`
   */
  readonly ports?: readonly EcsPort[];
  /**
   * The security groups of the tasks.
   * @default - a new one for each service
   */
  readonly securityGroups?: readonly ec2.ISecurityGroup[];
  /**
   * How the tasks are spread over `FARGATE` and `FARGATE_SPOT`. A cluster that you give must have those providers.
   * @default - all on Fargate, on demand
   */
  readonly capacityProviderStrategies?: readonly ecs.CapacityProviderStrategy[];
  /**
   * Allows `aws ecs execute-command` in the tasks that start from now on.
   * @default false
   */
  readonly enableExecuteCommand?: boolean;
  /**
   * The processor that the images are built for. An image asset that is built for ARM always runs on ARM.
   * @default 'x86_64'
   */
  readonly cpuArchitecture?: 'x86_64' | 'arm64';
  /**
   * Runs the nearest schedule that is no riskier, with a warning, where ECS cannot run the declared `steps`.
   * @default false
   */
  readonly approximate?: boolean;
  /**
   * The construct id, in each stack, of what the platform makes. Platforms with the same id share it.
   * @default 'Ecs'
   */
  readonly id?: string;
}

/**
 * Another port of the container. With `hosts`, `paths` or a `listener` it gets a route, which moves with each release.
 * Its groups have the service's health check, and no check measures its requests.
 */
export interface EcsPort {
  /** Where the container listens. */
  readonly port: number;
  /**
   * The host names whose requests go to it.
   * @default - any
   */
  readonly hosts?: readonly string[];
  /**
   * The path prefixes whose requests go to it.
   * @default ['/']
   */
  readonly paths?: readonly string[];
  /**
   * The listener that holds its rules.
   * @default - that of the service
   */
  readonly listener?: elbv2.IApplicationListener;
}

/** `EcsPort`, validated. */
export interface PortSettings extends Pick<EcsPort, 'port' | 'listener'> {
  /** Absent for a port without a route. */
  readonly traffic?: Traffic;
}

/** `EcsProps`, validated. */
export interface EcsSettings extends Omit<EcsProps, 'ports'> {
  readonly approximate: boolean;
  readonly id: string;
  readonly ports: readonly PortSettings[];
}
