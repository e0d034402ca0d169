import { Stack } from 'aws-cdk-lib';
import type { Construct } from 'constructs';
import { Findings, type ProblemId } from '../../input/findings';
import { attempt } from './lookup';

/** Refuses a prop without quoting its value, which would be a construct or a whole group of options. */
export type Refuse = (id: ProblemId, prop: string, why: string, fix: string) => void;

export function refusing(findings: Findings): Refuse {
  return (id, prop, why, fix) => findings.refuse({ id, prop, why, fix });
}

/** Refuses a scope outside any stack. */
export function isInStack(scope: Construct, findings: Findings, platform: string): boolean {
  if (attempt(() => Stack.of(scope))) return true;
  const fix = 'create the construct inside a Stack, or use a Kubernetes platform for a Chart';
  findings.refuse({ id: 'conflict', prop: 'platform', why: `${platform} needs a Stack of the AWS CDK`, fix });
  return false;
}

/** Refuses at synthesis, for what the user may still add to the tree. */
export function validateLater(construct: Construct, review: (findings: Findings) => void): void {
  const validate = (): string[] => {
    const findings = new Findings();
    review(findings);
    try {
      findings.throwIfRefused(construct.node.path);
      return [];
    } catch (error) {
      return [(error as Error).message];
    }
  };
  construct.node.addValidation({ validate });
}
