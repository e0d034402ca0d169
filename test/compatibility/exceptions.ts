import type { RELEASES } from './releases';

/**
 * Where a release contradicts a later one, so that no type can serve both. The later one's type stays, and
 * docs/guides/upgrading.md gives the fix. The newest release has none, so these types cannot drift any further unseen.
 */
export const EXCEPTIONS: Record<(typeof RELEASES)[number], readonly string[]> = {
  cb4c31a: [
    // Read as a number then, and left out of an object of the very same type since. Only `any` allows both.
    // A union of props with and without a port would serve a constant, but no interface could extend it.
    'WorkloadProps.port (read)',

    // Read as the narrower type then, and written with a new case since.
    'WorkloadProps.keepDeploymentRunning (read)',
    'TemplateCheckOptions.args (read)',
    'MeasurementSeries.judges (read)',
    'Feature (read)',
    'PlanFormat (read)',

    // Written by hand without the newer fields then, and read as always having them since.
    'Plan (write)',
    'PlanStatistics (write)',
  ],
  '95ab17b': [],
};
