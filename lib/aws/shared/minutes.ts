import { MINUTE } from '../../input/units';

/** ECS, AppConfig and CloudWatch count in minutes. */
export function upToMinutes(seconds: number): number {
  return Math.ceil(seconds / MINUTE) * MINUTE;
}
