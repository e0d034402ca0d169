import type { CustomResource } from 'aws-cdk-lib';
import type * as cloudwatch from 'aws-cdk-lib/aws-cloudwatch';
import type * as ec2 from 'aws-cdk-lib/aws-ec2';
import type * as ecs from 'aws-cdk-lib/aws-ecs';
import type * as elbv2 from 'aws-cdk-lib/aws-elasticloadbalancingv2';
import type * as iam from 'aws-cdk-lib/aws-iam';
import type * as lambda from 'aws-cdk-lib/aws-lambda';
import type * as logs from 'aws-cdk-lib/aws-logs';

/** What `Ecs` makes, or uses, for one service. */
export interface EcsResources {
  /** The role of the tasks. */
  readonly grantPrincipal: iam.IPrincipal;
  /** The security group of the tasks, with the service's `port` as its default. */
  readonly connections: ec2.Connections;
  /** Where the service answers: at its first host, or else at the load balancer's own name. */
  readonly url: string;
  /** The network. */
  readonly vpc: ec2.IVpc;
  /** The cluster. */
  readonly cluster: ecs.ICluster;
  /** The load balancer, unless the listener is an imported one. */
  readonly loadBalancer?: elbv2.IApplicationLoadBalancer;
  /** The listener that holds the rules. */
  readonly listener: elbv2.IApplicationListener;
  /** The ECS service. */
  readonly service: ecs.FargateService;
  /** What it runs. Any change to it starts a release. */
  readonly taskDefinition: ecs.TaskDefinition;
  /** The container that takes the requests. */
  readonly container: ecs.ContainerDefinition;
  /** Where that container logs, unless the task definition is your own. */
  readonly logGroup?: logs.LogGroup;
  /** Two groups that swap roles in each release, or one for a rolling update. */
  readonly targetGroups: readonly elbv2.ApplicationTargetGroup[];
  /** The rule for users' requests. Its `ref` is the rule's ARN. */
  readonly productionRule: CustomResource;
  /** The rule that reaches the new tasks by a secret header. A rolling update has none. */
  readonly testRule?: CustomResource;
  /** The alarms that were made from the checks, and roll a release back. */
  readonly alarms: readonly cloudwatch.Alarm[];
  /** The alarms that watch production: those of `alerts`, of `synthetics` and of `migrations.after`. */
  readonly alerts: readonly cloudwatch.Alarm[];
  /** The service's `dashboard`, to which you can add widgets. */
  readonly dashboard?: cloudwatch.Dashboard;
  /** The function that ECS asks between the stages of a release, if there is anything to ask. */
  readonly hook?: lambda.Function;
  /** The range of tasks, if `replicas` is one. */
  readonly scaling?: ecs.ScalableTaskCount;
}
