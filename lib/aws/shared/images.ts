import * as ecr from 'aws-cdk-lib/aws-ecr';
import * as ecs from 'aws-cdk-lib/aws-ecs';
import type { Construct } from 'constructs';

export const ECR_IMAGE =
  /^(\d{12})\.dkr\.ecr\.([a-z0-9-]+)\.amazonaws\.com(\.cn)?\/([a-z0-9._/-]+)(?::([^@]+))?(?:@(.+))?$/;

/** A role may pull from ECR only if the CDK knows the repository. */
export function imageNamed(name: string, scope: Construct): ecs.ContainerImage {
  const [, account, region, china, repositoryName, tag, digest] = ECR_IMAGE.exec(name) ?? [];
  if (!region || !repositoryName) return ecs.ContainerImage.fromRegistry(name);
  const partition = china ? 'aws-cn' : region.startsWith('us-gov-') ? 'aws-us-gov' : 'aws';
  const repositoryArn = `arn:${partition}:ecr:${region}:${account}:repository/${repositoryName}`;
  const repository = ecr.Repository.fromRepositoryAttributes(scope, 'Repository', { repositoryArn, repositoryName });
  return ecs.ContainerImage.fromEcrRepository(repository, digest ?? tag);
}
