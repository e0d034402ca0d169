// What the author of a platform needs, on any toolkit. `/aws` exports this too.
export type { MirroringPlatform, Shadow } from '../release/shadow';
export type { Platform, ReviewContext } from '../release/platform';
export type { Capabilities, Feature } from '../release/features';
export type { Findings } from '../input/findings';

// What it is given.
export type { Bounds, MetricCheck, ReleaseCheck } from '../analysis/model';
export type { BlueGreenRelease } from '../release/blue-green';
export type { CanaryRelease } from '../release/canary';
export type { RampedFlag } from '../release/flags/ramp';
export type { Operations } from '../release/operations/model';
export type { Release } from '../release/release';
export type { RollingRelease } from '../release/rolling';
export type { ReleasedService } from '../release/service';
export type { Audience, Mirror, ReleaseStep } from '../release/steps';
export type { Traffic } from '../release/traffic';
export type { Workload } from '../release/workload';

// What it tells plans and the simulator.
export type { Question } from '../analysis/evidence';
export type { Forecast, MeasurementSeries, Phase, RequirementId } from '../release/forecast';
