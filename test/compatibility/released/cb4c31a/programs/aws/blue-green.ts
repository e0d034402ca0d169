// Change the image and run `cdk deploy`: the new tasks are smoke-tested, take all traffic, and are watched for 5 minutes.
import { App, Stack, Validations } from 'aws-cdk-lib';
import { BlueGreenService, Check, Ecs } from 'cdk-progressive-delivery/aws';

export const app = new App();
const stack = new Stack(app, 'blue-green');

new BlueGreenService(stack, 'api', {
  platform: new Ecs({ internetFacing: true }),
  image: 'registry.example.com/api:1.3.0',
  port: 8080,
  healthCheck: '/healthz',
  checks: [Check.http({ path: '/api/users' }), Check.errorRate({ max: '5%' })],
});

// Only for teams that run cdk-nag.
Validations.of(stack).acknowledge(
  { id: 'AwsSolutions-EC23', reason: 'The service is public.' },
  { id: 'AwsSolutions-ELB2', reason: 'The application logs its own requests.' },
);

app.synth();
