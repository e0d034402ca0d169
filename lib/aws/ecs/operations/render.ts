import type * as cloudwatch from 'aws-cdk-lib/aws-cloudwatch';
import type { Construct } from 'constructs';
import type { Operated } from './context';
import { createMigrationAfter } from './migrations';
import { createAlerts, createSynthetics } from './monitoring';
import { createNotifier } from './notifications';
import { attachFlags } from '../task/flags-agent';

/** Gives the alarms that watch production. */
export function renderOperations(scope: Construct, operated: Operated): cloudwatch.Alarm[] {
  const { release, task } = operated;
  const { alertTopic } = operated.settings;
  if (release.operations.flags) attachFlags(release.operations.flags, task);
  createNotifier(scope, operated);
  const alerts = [createAlerts, createSynthetics, createMigrationAfter].flatMap((create) => create(scope, operated));
  if (alertTopic)
    for (const alarm of alerts) alarm.addAlarmAction({ bind: () => ({ alarmActionArn: alertTopic.topicArn }) });
  return alerts;
}
