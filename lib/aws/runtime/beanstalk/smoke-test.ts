import { faultOf } from '../shared/ask';
import type { Environment } from './environments';
import { type Probe, Refusal, type Run } from './request';

/** It connects to the environment's own load balancer: a resolver may still hold the other one for its CNAME. */
export async function smokeTest(run: Run, probes: readonly Probe[], environment: Environment): Promise<void> {
  const { plan, properties, stack } = run;
  const target = {
    origin: `${plan.scheme}://${environment.EndpointURL}`,
    host: plan.host,
    name: properties.Name,
    stack,
  };
  const faults = await Promise.all(probes.map((probe) => faultOf(probe, target)));
  if (faults.some(Boolean)) throw new Refusal(faults.filter(Boolean).join(' '));
}
