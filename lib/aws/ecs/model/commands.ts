/** Where a service runs. The names may be CDK tokens; none can hold a character that a shell would act on. */
export interface ServiceAddress {
  readonly region: string;
  readonly cluster: string;
  readonly service: string;
}

/** The header whose value sends a request to the new tasks. */
export const TEST_HEADER = 'x-release-test';

/** What a person types into a POSIX shell during a release. */
export function releaseCommands({
  region,
  cluster,
  service,
}: ServiceAddress): Record<'watch' | 'approve' | 'abort', string> {
  const ecs = `aws ecs --region ${region}`;
  const running = `--cluster ${cluster} --service ${service} --status IN_PROGRESS`;
  const find = `d=$(${ecs} list-service-deployments ${running} ${pick('serviceDeployments[0].serviceDeploymentArn')})`;
  const describe = `${ecs} describe-service-deployments --service-deployment-arns "$d"`;
  const paused = pick('serviceDeployments[0].lifecycleHookDetails[?status==`"AWAITING_ACTION"`].hookId|[0]');
  return {
    watch: `${find} && ${describe}`,
    approve: `${find} && ${ecs} continue-service-deployment --service-deployment-arn "$d" --action CONTINUE --hook-id "$(${describe} ${paused})"`,
    abort: `${find} && ${ecs} stop-service-deployment --service-deployment-arn "$d" --stop-type ROLLBACK`,
  };
}

/** Prints the value that `TEST_HEADER` must have. */
export function testTokenCommand(region: string, ruleArn: string): string {
  const value = pick('Rules[0].Conditions[0].HttpHeaderConfig.Values[0]');
  return `aws elbv2 --region ${region} describe-rules --rule-arns ${ruleArn} ${value}`;
}

export function refusalsCommand(region: string, logGroup: string): string {
  return `aws logs --region ${region} tail ${logGroup} --since 2d --filter-pattern FAILED`;
}

function pick(query: string): string {
  return `--query '${query}' --output text`;
}
