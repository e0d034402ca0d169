import type { IConstruct } from 'constructs';
import type { AnyService } from '../constructs/service';
import type { FlagSet } from '../release/flags/model';
import { rampedFlags } from '../release/flags/ramp';
import type { Forecast } from '../release/forecast';
import type { Platform } from '../release/platform';
import type { PlanRamp } from './plan';

/** What a plan works out from any forecast, that of a release or of a ramp. */
export type Projection = Omit<PlanRamp, 'flag' | 'departures' | 'commands'>;

/** The ramps of the flags that a service reads, but for those that are killed. Absent when there are none. */
export function rampsOf({ release }: AnyService, project: (forecast: Forecast) => Projection): PlanRamp[] | undefined {
  const set = release.operations.flags as (FlagSet & IConstruct & { readonly platform?: Platform }) | undefined;
  const ramps = (set ? rampedFlags(set) : []).flatMap((flag): PlanRamp[] => {
    const forecast = flag.killed ? undefined : set!.platform?.forecastRamp?.(flag, set!, set!);
    if (forecast === undefined) return [];
    const { notes = [], basis, commands } = forecast;
    return [{ flag: flag.key, ...project(forecast), departures: [...notes, basis], commands }];
  });
  return ramps.length > 0 ? ramps : undefined;
}
