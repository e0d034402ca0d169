// What surrounds a release: flags, migrations, notifications, alerts and synthetic checks.
import { App, Stack, Validations } from 'aws-cdk-lib';
import { Secret as EcsSecret } from 'aws-cdk-lib/aws-ecs';
import { Secret } from 'aws-cdk-lib/aws-secretsmanager';
import { Topic } from 'aws-cdk-lib/aws-sns';
import { BlueGreenService, Check, Ecs, FeatureFlags } from 'cdk-progressive-delivery/aws';

export const app = new App();
const stack = new Stack(app, 'operations');

const platform = new Ecs({
  alertTopic: Topic.fromTopicArn(stack, 'OnCall', 'arn:aws:sns:eu-west-1:111122223333:on-call'),
});
const slack = EcsSecret.fromSecretsManager(Secret.fromSecretNameV2(stack, 'Slack', 'slack-releases'));

const flags = new FeatureFlags(stack, 'flags', {
  platform,
  segments: { staff: { email: { endsWith: '@example.com' } } },
  flags: {
    'new-checkout': { owner: 'payments', segments: { staff: '100%' }, share: '10%' },
    'button-colour': {
      kind: 'experiment',
      variants: { blue: '#00f', green: '#0f0' },
      defaultVariant: 'blue',
      share: { green: '50%' },
    },
  },
  deployment: { duration: '10m', checks: [Check.alarm({ alarm: 'declined-payments' })] },
});

new BlueGreenService(stack, 'orders', {
  platform,
  image: 'registry.example.com/orders:3.1.0',
  port: 8080,
  healthCheck: '/healthz',
  promotion: 'approval',
  checks: [Check.http({ path: '/orders' }), Check.errorRate({ max: '1%' })],
  flags,
  migrations: { before: { command: ['migrate', 'expand'] }, after: { command: ['migrate', 'contract'] } },
  notifications: [{ slack }],
  alerts: true,
  synthetics: true,
});

// Only for teams that run cdk-nag.
Validations.of(stack).acknowledge(
  { id: 'AwsSolutions-ELB2', reason: 'The application logs its own requests.' },
  { id: 'AwsSolutions-ECS2', reason: 'The plain variables hold no secret.' },
);

app.synth();
