import { type Kind, type KubeObject, ofKind } from '../../../controllers/objects';
import type { Cluster } from '../../cluster/cluster';
import { attempt, type NotChecked } from '../../failure';
import type { Finding, FindingId } from './findings';

/** The check of one service against a cluster: what it declares, and what has been found so far. */
export class Audit {
  readonly findings: Finding[] = [];
  readonly checked: string[] = [];
  readonly notChecked: NotChecked[] = [];

  constructor(
    readonly cluster: Cluster,
    readonly namespace: string,
    readonly objects: readonly KubeObject[],
    /** What is applied together with `objects`. */
    private readonly neighbours: readonly KubeObject[],
  ) {}

  found(id: FindingId, evidence: string, fix: string): void {
    if (!this.findings.some((each) => each.evidence === evidence)) this.findings.push({ id, evidence, fix });
  }

  /** Records that something was checked, or why it was not. */
  async check<T>(what: string, look: () => Promise<T>): Promise<T | undefined> {
    return attempt(what, this.notChecked, async () => {
      const result = await look();
      if (!this.checked.includes(what)) this.checked.push(what);
      return result;
    });
  }

  /** An object as the apply will leave it: the declared one, or else the live one. */
  async afterApply<T extends KubeObject>(kind: Kind, name: string, namespace = this.namespace): Promise<T | undefined> {
    return (
      this.declared<T>(kind, namespace).find(({ metadata }) => metadata.name === name) ??
      this.cluster.get<T>(kind, namespace, name)
    );
  }

  /** Of any kind, if none is given. */
  declared<T extends KubeObject>(kind?: Kind, namespace = this.namespace): T[] {
    const here = this.neighbours.filter(({ metadata }) => (metadata.namespace ?? namespace) === namespace);
    return kind ? ofKind<T>(here, kind) : (here as T[]);
  }
}
