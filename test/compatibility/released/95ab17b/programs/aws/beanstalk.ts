// Change the image and run `cdk deploy`: the idle environment gets it, is smoke-tested, takes the CNAME, and is watched.
import { App, Stack } from 'aws-cdk-lib';
import { Beanstalk, BlueGreenService, Check } from 'cdk-progressive-delivery/aws';

export const app = new App();

new BlueGreenService(new Stack(app, 'beanstalk'), 'api', {
  platform: new Beanstalk({ internetFacing: true }),
  image: 'registry.example.com/api:1.3.0',
  port: 8080,
  healthCheck: '/healthz',
  checks: [
    Check.http({ path: '/api/users' }),
    Check.errorRate({ max: '1%' }),
    Check.latency({ percentile: 99, max: '500ms' }),
  ],
});

app.synth();
