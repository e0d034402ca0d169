import type { Release } from '../../../release/release';
import type { Measured } from '../gates/alarms';
import type { Infrastructure } from '../network/infrastructure';
import type { Deployment } from '../model/deployment';
import type { EcsSettings } from '../props';
import type { Routing } from '../network/routing';
import type { Task } from '../task/task';

/** A rendered service, for what surrounds its releases to attach to. */
export interface Operated {
  readonly release: Release;
  readonly deployment: Deployment;
  readonly infrastructure: Infrastructure;
  readonly task: Task;
  readonly routing: Routing;
  readonly measured: Measured;
  readonly settings: EcsSettings;
}
