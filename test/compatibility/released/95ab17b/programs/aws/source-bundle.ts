// A folder on one of Beanstalk's own platforms, in a private network; and a flag that AppConfig ramps up.
import { join } from 'node:path';
import { App, Stack } from 'aws-cdk-lib';
import { Beanstalk, BlueGreenService, Check, Ecs, FeatureFlags, SourceBundle } from 'cdk-progressive-delivery/aws';

export const app = new App();
const stack = new Stack(app, 'site');

new BlueGreenService(stack, 'web', {
  platform: new Beanstalk({ instanceType: 't3.medium' }),
  workload: new SourceBundle(stack, 'bundle', {
    path: join(__dirname, 'bundle'),
    platformName: 'Node.js 22 running on 64bit Amazon Linux 2023',
    env: { MODE: 'live' },
  }),
  port: 8080,
  healthCheck: '/healthz',
  replicas: { min: 2, max: 6 },
  checks: [Check.http({ path: '/' }), Check.errorRate({ max: '1%' })],
});

const steps = ['25%', '50%', '75%', '100%'].map((share) => ({ share, pause: '30m' }));
new FeatureFlags(new Stack(app, 'flags'), 'search-flags', {
  platform: new Ecs(),
  flags: { 'new-search': { ramp: { steps, checks: [Check.alarm({ alarm: 'empty-results' })] } } },
  acknowledge: ['ecs-ramp-is-deployment'],
});
app.synth();
