import { DAY, HOUR, MINUTE } from '../../input/units';

/** ECS rejects a plan whose steps and bake time last longer, since CloudFormation gives up after 36 hours. */
export const MAX_PLANNED_TIME = 33 * HOUR;

/** The longest step, bake time or pause. */
export const MAX_STAGE_TIME = DAY;

/** ECS and CloudWatch count in minutes. */
export function upToMinutes(seconds: number): number {
  return Math.ceil(seconds / MINUTE) * MINUTE;
}
