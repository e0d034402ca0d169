import { isDeepStrictEqual } from 'node:util';
import {
  type AnyService,
  BlueGreenService,
  CanaryService,
  type CanaryServiceProps,
  type Platform,
} from 'cdk-progressive-delivery';
import type { Chart } from 'cdk8s';
import type { KubeObject, Moment, Request, TestNamespace } from '../harness';
import { hasRealRouter, requestsPerSecond, SERVICE, serviceProps, userRequest, type Setting } from '../scenarios';
import type { Engine, Run, ControllerVerdict } from './engine';

/** A verdict, with what users saw meanwhile. */
export interface Observed extends ControllerVerdict {
  /** When the change was applied. */
  readonly startedUnixMs: number;
  /** From applying the change until the verdict. */
  readonly seconds: number;
  /** From applying the change until one version has all the traffic again. */
  readonly timeline: readonly Moment[];
}

export interface StartedRelease extends Omit<Run, 'verdict'> {
  observed(): Promise<Observed>;
}

export type Changes = Partial<CanaryServiceProps> | ((chart: Chart, platform: Platform) => Partial<CanaryServiceProps>);

/** Edits the output before it is applied. */
export type Patch = (objects: KubeObject[]) => KubeObject[];

/** The service `shop`, declared through the public API and serving users. Without `steps` it is blue-green. */
export class LiveService {
  constructor(
    private readonly ns: TestNamespace,
    private readonly engine: Engine,
    private readonly setting: Setting,
    private readonly patch: Patch = (objects) => objects,
  ) {}

  /** What its users send. */
  get request(): Request {
    return userRequest(this.setting, this.ns);
  }

  synth(changes: Changes = {}): { objects: KubeObject[]; service: AnyService } {
    const { ns, engine, setting } = this;
    let service!: AnyService;
    const objects = ns.synth((chart) => {
      const platform = engine.platform(setting, ns);
      const props = {
        platform,
        ...serviceProps(setting, ns),
        ...(typeof changes === 'function' ? changes(chart, platform) : changes),
      };
      service = new ('steps' in props ? CanaryService : BlueGreenService)(chart, SERVICE, props);
    });
    return { objects: this.patch(objects), service };
  }

  /** Applies the first version, and starts the users' traffic once it serves. */
  async install(changes: Changes = {}): Promise<this> {
    const { ns, engine, setting } = this;
    await engine.prepare(ns, setting);
    await ns.apply(this.synth(changes).objects);
    await engine.installed(ns, SERVICE);
    if (hasRealRouter(setting)) await ns.traefik.untilServing(this.request);
    await ns.traffic({ ...this.request, seed: setting.seed }, requestsPerSecond(setting));
    return this;
  }

  /** Applies a change, such as another image. */
  async release(changes: Changes): Promise<StartedRelease> {
    const { ns } = this;
    const { objects, service } = this.synth(changes);
    const earlier = await ns.timeline();
    const before = earlier.at(-1)?.served;
    const run = await this.engine.follow(ns, service.release);
    await ns.apply(objects);
    const started = Date.now();

    return {
      awaitsApproval: () => run.awaitsApproval(),
      approve: () => run.approve(),
      abort: () => run.abort(),
      async observed() {
        const verdict = await run.verdict();
        const seconds = (Date.now() - started) / 1000;
        // A controller reports its verdict before it has moved the traffic.
        if (verdict.outcome === 'promoted') await ns.waitForSplit((now) => Object.values(now.served).includes(100));
        if (verdict.outcome === 'rolled-back') await ns.waitForSplit((now) => isDeepStrictEqual(now.served, before));
        const timeline = (await ns.timeline()).slice(earlier.length - 1);
        return { ...verdict, startedUnixMs: started, seconds, timeline };
      },
    };
  }
}
