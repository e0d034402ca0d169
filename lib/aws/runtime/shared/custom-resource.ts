import { messageOf } from './settings';

/** What CloudFormation asks of a custom resource. It hands every scalar property over as a string. */
export interface ResourceEvent<Properties> {
  readonly RequestType: 'Create' | 'Update' | 'Delete';
  readonly ResponseURL: string;
  readonly StackId: string;
  readonly RequestId: string;
  readonly LogicalResourceId: string;
  readonly PhysicalResourceId?: string;
  readonly ResourceProperties: Properties;
  readonly OldResourceProperties?: Properties;
}

export interface Outcome {
  readonly PhysicalResourceId?: string;
  readonly Data?: Readonly<Record<string, string>>;
}

/** The id of a resource whose creation failed. CloudFormation still asks to delete it. */
export const NOT_CREATED = 'not-created';

/** Tells CloudFormation how `apply` ended. The message of what it throws is what `cdk deploy` shows. */
export async function respond(event: ResourceEvent<unknown>, apply: () => Promise<Outcome>): Promise<void> {
  const { StackId, RequestId, LogicalResourceId, PhysicalResourceId = NOT_CREATED } = event;
  const outcome = await apply().then(
    (result) => ({ Status: 'SUCCESS', ...result }),
    (error: unknown) => ({ Status: 'FAILED', Reason: messageOf(error).slice(0, 1000) }),
  );
  const body = JSON.stringify({ StackId, RequestId, LogicalResourceId, PhysicalResourceId, ...outcome });
  console.log(body);
  // As bytes, so that no content type is added: the URL is signed without one.
  const response = await fetch(event.ResponseURL, { method: 'PUT', body: Buffer.from(body) });
  if (!response.ok) throw new Error(`CloudFormation answered ${response.status}.`);
}
