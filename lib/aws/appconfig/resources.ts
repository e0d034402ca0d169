import type * as appconfig from 'aws-cdk-lib/aws-appconfig';

/** What `Ecs` makes for one `FeatureFlags`. */
export interface AppConfigResources {
  /** Holds these flags and nothing else. */
  readonly application: appconfig.CfnApplication;
  /** Watches the alarms that switch a change back. */
  readonly environment: appconfig.CfnEnvironment;
  /** What the agent asks for. */
  readonly profile: appconfig.CfnConfigurationProfile;
  /** The flags as they are declared now. */
  readonly version: appconfig.CfnHostedConfigurationVersion;
  /** How fast a change spreads. */
  readonly strategy: appconfig.CfnDeploymentStrategy;
  /** Rolls the version out. */
  readonly deployment: appconfig.CfnDeployment;
}
