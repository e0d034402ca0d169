import * as ecs from 'aws-cdk-lib/aws-ecs';
import * as iam from 'aws-cdk-lib/aws-iam';
import type { FlagSet } from '../../../release/flags/model';
import { accessTo } from '../../appconfig/render';
import { acknowledge } from '../../shared/acknowledge';
import { createLogGroup } from '../../shared/functions';
import type { Task } from './task';

/** The variable that tells the app where to ask the agent for its flags. */
export const FLAGS_VARIABLE = 'FLAGS_URL';

/** The container that serves them. */
export const AGENT = 'appconfig-agent';

const AGENT_IMAGE = 'public.ecr.aws/aws-appconfig/aws-appconfig-agent:2.x';
const AGENT_ORIGIN = 'http://localhost:2772';

/** The task knows the flags by name alone, so that changing one starts no release. Only the agent evaluates rules. */
export function attachFlags(set: FlagSet, { taskDefinition, container, logGroup }: Task): void {
  const { path, statement } = accessTo(set);
  const agent = taskDefinition.addContainer(AGENT, {
    image: ecs.ContainerImage.fromRegistry(AGENT_IMAGE),
    essential: false,
    enableRestartPolicy: true,
    environment: { PREFETCH_LIST: path },
    logging: ecs.LogDrivers.awsLogs({ logGroup: logGroup ?? createLogGroup(taskDefinition), streamPrefix: 'flags' }),
  });
  container.addEnvironment(FLAGS_VARIABLE, `${AGENT_ORIGIN}${path}`);
  container.addContainerDependencies({ container: agent, condition: ecs.ContainerDependencyCondition.START });

  const policy = new iam.Policy(agent, 'Policy', { statements: [statement] });
  taskDefinition.taskRole.attachInlinePolicy(policy);
  acknowledge(policy, 'AwsSolutions-IAM5', 'The application holds these flags and nothing else.');
}
