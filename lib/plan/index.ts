export type { AnyService } from '../constructs/service';
export type { Commands, PodCounts, Requirement } from '../release/forecast';
export { plan } from './make-plan';
export type * from './plan';
export { formatPlans } from './report/format';
export type * from './scenario';
export { simulate } from './simulate';
