import { DAY, HOUR } from '../../../input/units';

/** ECS rejects a plan whose steps and bake time last longer, since CloudFormation gives up after 36 hours. */
export const MAX_PLANNED_TIME = 33 * HOUR;

/** The longest step, bake time or pause. */
export const MAX_STAGE_TIME = DAY;
