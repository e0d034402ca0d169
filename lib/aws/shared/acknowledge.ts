import { Validations } from 'aws-cdk-lib';
import type { IConstruct } from 'constructs';

/** Answers a cdk-nag rule for something that the library decides. What the user decides is left for them to answer. */
export function acknowledge(construct: IConstruct, id: string, reason: string): void {
  Validations.of(construct).acknowledge({ id, reason });
}
