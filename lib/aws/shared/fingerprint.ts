import { createHash } from 'node:crypto';
import type { Stack } from 'aws-cdk-lib';

/** A short digest of plain data. Tokens count as what they stand for, since their text differs from run to run. */
export function fingerprint(stack: Stack, data: unknown): string {
  return createHash('sha256')
    .update(JSON.stringify(stack.resolve(data)))
    .digest('hex')
    .slice(0, 8);
}
