// What the author of a router or a metric store needs, beside the types of a platform.
export type { Labels, Manifest } from '../kubernetes/objects/manifest';
export type {
  /** The metadata and spec of a service's pods, as a manifest writes them. */
  PodTemplate,
} from '../kubernetes/objects/manifest';

export type {
  ArgoRouting,
  CanaryRouteTable,
  Engine,
  FlaggerRouting,
  MirrorRoute,
  Router,
  RouteTable,
} from '../kubernetes/routers/router';
export type { RequestSeries, Subject, Version } from '../kubernetes/routers/series';

export type { EvidenceCheck } from '../analysis/evidence';
export type { Reach } from '../analysis/questions';
export type {
  FlaggerLimits,
  FlaggerMetric,
  Measurement,
  MetricStore,
  ScrapeTarget,
  StoreEvidence,
  Timing,
} from '../kubernetes/metrics/store';
