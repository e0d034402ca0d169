// The configuration of an environment. Any change to what this writes starts a release on every live service.
import type { EcsSecretLike, EnvValue } from '../../input/env';
import type { Release } from '../../release/release';
import { DEFAULT_HEALTH_CHECK, DEFAULT_REPLICAS, DEFAULT_SHUTDOWN, type Workload } from '../../release/workload';
import type { Option } from '../runtime/beanstalk/request';
import type { BeanstalkProps, BeanstalkSettings } from './props';
import { isSourceBundle } from './source-bundle';

export type Options = NonNullable<BeanstalkProps['options']>;

/** What the stack makes for the environments, by name or id. */
export interface Surroundings {
  readonly vpc: string;
  readonly instanceSubnets: readonly string[];
  readonly loadBalancerSubnets: readonly string[];
  readonly hasPublicAddresses: boolean;
  readonly securityGroup: string;
  readonly instanceProfile: string;
  readonly serviceRole: string;
}

export const VARIABLES = 'aws:elasticbeanstalk:application:environment';
export const SECRETS = 'aws:elasticbeanstalk:application:environmentsecrets';

/** What the platform's `options` may replace. */
const DEFAULTS: Options = {
  // Also makes Beanstalk use launch templates, without which it fails in accounts opened since October 2024.
  'aws:autoscaling:launchconfiguration': { DisableIMDSv1: 'true' },
  'aws:elasticbeanstalk:cloudwatch:logs': { StreamLogs: 'true', RetentionInDays: '30' },
  'aws:elasticbeanstalk:healthreporting:system': {
    // A scanner's 404s would otherwise make an idle environment unhealthy.
    ConfigDocument: JSON.stringify({
      Version: 1,
      Rules: {
        Environment: {
          Application: { ApplicationRequests4xx: { Enabled: false } },
          ELB: { ELBRequests4xx: { Enabled: false } },
        },
      },
    }),
  },
};
const TLS_POLICY: Options = { 'aws:elbv2:listener:443': { SSLPolicy: 'ELBSecurityPolicy-TLS13-1-2-2021-06' } };

export function optionsOf(release: Release, settings: BeanstalkSettings, around: Surroundings): Option[] {
  const layers = [
    DEFAULTS,
    release.traffic.tls ? TLS_POLICY : {},
    settings.options,
    declared(release, settings, around),
  ];
  const all = layers.flatMap((layer) =>
    Object.entries(layer).flatMap(([Namespace, group]) =>
      Object.entries(group).map(([OptionName, Value]) => ({ Namespace, OptionName, Value })),
    ),
  );
  return [...new Map(all.map((option) => [`${option.Namespace} ${option.OptionName}`, option])).values()];
}

/** The options that follow from the props, or that a release relies on. */
export function declared({ workload, traffic }: Release, settings: BeanstalkSettings, around: Surroundings): Options {
  const { healthCheck = DEFAULT_HEALTH_CHECK, shutdown = DEFAULT_SHUTDOWN } = workload;
  const env = Object.entries(envOf(workload));
  return {
    'aws:elasticbeanstalk:environment': {
      EnvironmentType: 'LoadBalanced',
      LoadBalancerType: 'application',
      LoadBalancerIsShared: 'false',
      ServiceRole: around.serviceRole,
    },
    'aws:elasticbeanstalk:healthreporting:system': { SystemType: 'enhanced' },
    'aws:ec2:vpc': {
      VPCId: around.vpc,
      Subnets: around.instanceSubnets.join(','),
      ELBSubnets: around.loadBalancerSubnets.join(','),
      ELBScheme: settings.internetFacing ? 'public' : 'internal',
      AssociatePublicIpAddress: String(around.hasPublicAddresses),
    },
    'aws:ec2:instances': { InstanceTypes: settings.instanceType },
    'aws:autoscaling:launchconfiguration': {
      IamInstanceProfile: around.instanceProfile,
      SecurityGroups: around.securityGroup,
    },
    ...scaling(workload),
    'aws:elasticbeanstalk:environment:process:default': {
      HealthCheckPath: healthCheck.path ?? '/',
      // The instance's proxy answers 502 while the port is closed.
      MatcherHTTPCode: healthCheck.path === undefined ? '200-499' : '200-399',
      HealthCheckInterval: String(healthCheck.interval),
      HealthCheckTimeout: String(healthCheck.timeout),
      UnhealthyThresholdCount: String(healthCheck.failures),
      DeregistrationDelay: String(shutdown.drain),
    },
    'aws:elbv2:listener:default': { ListenerEnabled: String(traffic.tls === undefined) },
    ...(traffic.tls?.certificateArn && {
      'aws:elbv2:listener:443': { Protocol: 'HTTPS', SSLCertificateArns: traffic.tls.certificateArn },
    }),
    [VARIABLES]: Object.fromEntries(env.flatMap(([name, value]) => (typeof value === 'string' ? [[name, value]] : []))),
    // ECS ends a reference to a secret's field with an empty stage and version.
    [SECRETS]: Object.fromEntries(secretsOf(workload).map(([name, { arn }]) => [name, arn.replace(/::$/, '')])),
  };
}

/** Beanstalk's platforms point their proxy at `PORT`. */
export function envOf({ own, container, port }: Workload): Readonly<Record<string, EnvValue>> {
  return isSourceBundle(own) ? { PORT: String(port), ...own.env } : (container?.env ?? {});
}

export function secretsOf(workload: Workload): [name: string, secret: EcsSecretLike][] {
  return Object.entries(envOf(workload)).filter(
    (entry): entry is [string, EcsSecretLike] => typeof entry[1] === 'object' && 'arn' in entry[1],
  );
}

function scaling({ replicas = DEFAULT_REPLICAS }: Workload): Options {
  const { min, max, cpu } = typeof replicas === 'number' ? { min: replicas, max: replicas, cpu: undefined } : replicas;
  const size = { 'aws:autoscaling:asg': { MinSize: String(min), MaxSize: String(max) } };
  if (cpu === undefined) return size;
  const target = Math.round(cpu * 100);
  return {
    ...size,
    'aws:autoscaling:trigger': {
      MeasureName: 'CPUUtilization',
      Statistic: 'Average',
      Unit: 'Percent',
      UpperThreshold: String(target),
      // One instance fewer at most doubles the load of the others, so this never scales back out at once.
      LowerThreshold: String(Math.floor(target / 2)),
    },
  };
}
