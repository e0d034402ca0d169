// The `/extend` entry point, for authors of platforms, routers and metric stores.
export type { Platform } from '../release/platform';
