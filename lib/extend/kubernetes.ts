// What the author of a router or a metric store needs, beside the types of a platform.
export type { Labels, Manifest, PodTemplate } from '../kubernetes/objects/manifest';

export type {
  ArgoRouter,
  ArgoRouting,
  CanaryRouteTable,
  Engine,
  FlaggerRouter,
  FlaggerRouting,
  MeasuredRouter,
  MirroringRouter,
  MirrorRoute,
  PlainRouter,
  Router,
  RouterCore,
  RouterTraits,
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
