// Runs the declarations as the written program will, on the objects in memory.
import { createRequire } from 'node:module';
import { Construct } from 'constructs';
import type { Draft } from '../../../controllers/draft';
import type { DeclarationError, Warning } from '../../../input/findings';
import { evaluate, print } from './code';
import type { KubeObject } from './objects';

import type * as Cdk8s from 'cdk8s';

type Service = new (scope: Construct, id: string, props: object) => unknown;

/** One chart, to which services are added. */
export class Rehearsal {
  private readonly library: Record<string, unknown>;
  private readonly chart: Cdk8s.Chart;
  private readonly workload: Construct;
  private readonly warnings = new Map<string, Warning[]>();
  private readonly platforms = new Map<string, unknown>();

  constructor(objects: readonly KubeObject[], namespace: string | undefined) {
    // By name, as the program will, and only now: the other commands must not wait for cdk8s to load.
    const load = createRequire(__filename);
    const { ApiObject, App, Chart } = load('cdk8s') as typeof Cdk8s;
    this.library = load('cdk-progressive-delivery') as Record<string, unknown>;
    this.chart = new Chart(new App(), 'import', { namespace });
    this.workload = new Construct(this.chart, 'Live');
    const file = new Construct(this.workload, 'file');
    for (const [index, object] of objects.entries()) new ApiObject(file, String(index), object);
  }

  /** Gives the warnings, to which `synth` may add, or the error that refused it. */
  add(id: string, { construct, platform, props }: Draft): readonly Warning[] | DeclarationError {
    const report = (warning: Warning, { node }: Construct): unknown => this.warnings.get(node.id)!.push(warning);
    this.warnings.set(id, []);
    try {
      const key = print(platform);
      if (!this.platforms.has(key)) {
        this.platforms.set(key, Object.assign(evaluate(platform, this.library) as object, { report }));
      }
      const all = {
        platform: this.platforms.get(key),
        workload: this.workload,
        ...(evaluate(props, this.library) as object),
      };
      new (this.library[construct] as Service)(this.chart, id, all);
      return this.warnings.get(id)!;
    } catch (error) {
      if ((error as Error).name !== 'DeclarationError') throw error;
      return error as DeclarationError;
    }
  }

  synth(): KubeObject[] {
    return this.chart.toJson() as KubeObject[];
  }
}
