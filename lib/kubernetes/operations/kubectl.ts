import type { Release } from '../../release/release';
import type { Container } from '../objects/manifest';
import { shellProgram } from '../objects/shell-program';
import { LOCKED_DOWN, processFields } from '../workload/container';

const DEFAULT_KUBECTL_IMAGE = 'alpine/kubectl:1.34.1';

/** A container that runs a script in which `kubectl` acts on the Job's namespace. */
export function kubectlContainer({ operations }: Release, name: string, script: string): Container {
  const program = shellProgram('operations/kubectl.sh', { SCRIPT: script });
  return {
    name,
    image: operations.migrations?.kubectlImage ?? DEFAULT_KUBECTL_IMAGE,
    command: processFields({ command: ['sh', '-c', program] }).command,
    env: [{ name: 'NAMESPACE', valueFrom: { fieldRef: { fieldPath: 'metadata.namespace' } } }],
    ...LOCKED_DOWN,
  };
}
