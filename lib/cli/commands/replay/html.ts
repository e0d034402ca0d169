export type { Charted } from './chart';
