// Runs HTTP checks against production, and reports each result as a metric.
import { PutMetricDataCommand } from '@aws-sdk/client-cloudwatch';
import { type HttpProbe, probeHttp, type Target } from '../shared/http';
import { cloudWatch } from '../shared/cloudwatch';
import { messageOf, readSettings } from '../shared/settings';

export interface SyntheticsSettings extends Target {
  readonly namespace: string;
  readonly dimensions: Readonly<Record<string, string>>;
  /** Each reports 1 for a failure and 0 for a pass, in a metric of its name. */
  readonly checks: readonly (HttpProbe & { readonly name: string })[];
}

export async function handler(): Promise<void> {
  const settings = readSettings<SyntheticsSettings>();
  const Dimensions = Object.entries(settings.dimensions).map(([Name, Value]) => ({ Name, Value }));
  // The time of the start, so that a slow answer does not slip into the next period and leave a gap.
  const Timestamp = new Date(Date.now());
  const MetricData = await Promise.all(
    settings.checks.map(async (check) => {
      const fault = await probeHttp(check, settings).catch(messageOf);
      if (fault !== undefined) console.log(`The check "${check.name}" failed: ${fault}.`);
      return { MetricName: check.name, Dimensions, Timestamp, Value: Number(fault !== undefined) };
    }),
  );
  await cloudWatch.send(new PutMetricDataCommand({ Namespace: settings.namespace, MetricData }));
}
