import type { Construct } from 'constructs';
import { Findings, type ProblemId } from '../input/findings';

/** Refuses a prop without quoting its value, which would be a construct or a whole group of options. */
export type Refuse = (id: ProblemId, prop: string, why: string, fix: string) => void;

export function refusing(findings: Findings): Refuse {
  return (id, prop, why, fix) => findings.refuse({ id, prop, why, fix });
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
