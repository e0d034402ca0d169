// The `/aws` entry point. It never loads cdk8s.
export * from '../platform-neutral';
export type { AppConfigResources } from './appconfig/resources';
export { Beanstalk } from './beanstalk/beanstalk';
export type { BeanstalkProps } from './beanstalk/props';
export type { BeanstalkResources } from './beanstalk/resources';
export { SourceBundle, type SourceBundleProps } from './beanstalk/source-bundle';
export { Ecs } from './ecs/ecs';
export type { EcsProps } from './ecs/props';
export type { EcsResources } from './ecs/resources';
