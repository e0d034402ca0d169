// Runs the real `cdk synth` on every AWS example, into cdk.out/<example>, without credentials or network.
import { spawnSync } from 'node:child_process';
import { readdirSync } from 'node:fs';
import { createRequire } from 'node:module';
import { devNull } from 'node:os';
import { basename, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import buildHandlers from './build-handlers.mjs';

const root = fileURLToPath(new URL('..', import.meta.url));
const cdk = createRequire(import.meta.url).resolve('aws-cdk/bin/cdk');

// With credentials in reach the CLI would ask STS whose they are, and without a region it would ask the metadata service.
const env = {
  ...Object.fromEntries(Object.entries(process.env).filter(([name]) => !/^(AWS|AMAZON|CDK)_/.test(name))),
  AWS_REGION: 'eu-west-1',
  AWS_CONFIG_FILE: devNull,
  AWS_SHARED_CREDENTIALS_FILE: devNull,
  AWS_EC2_METADATA_DISABLED: 'true',
  CDK_DISABLE_CLI_TELEMETRY: 'true',
  CDK_DISABLE_VERSION_CHECK: 'true',
};
const flags = ['--quiet', '--strict', '--no-notices', '--no-lookups', '--no-ec2creds', '--no-version-reporting'];

await buildHandlers();
for (const file of readdirSync(join(root, 'examples/aws')).filter((name) => !name.endsWith('.test.ts'))) {
  const output = `cdk.out/${basename(file, '.ts')}`;
  const args = [cdk, 'synth', '--app', `node --import tsx examples/aws/${file}`, '--output', output, ...flags];
  const { status } = spawnSync(process.execPath, args, { cwd: root, env, stdio: 'inherit' });
  console.log(`examples/aws/${file}: ${status === 0 ? output : 'failed'}`);
  if (status !== 0) process.exitCode = 1;
}
