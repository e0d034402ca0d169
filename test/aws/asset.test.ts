// The one asset that holds the code of all our Lambda functions.
import { execFileSync } from 'node:child_process';
import * as fs from 'node:fs';
import { tmpdir } from 'node:os';
import * as path from 'node:path';
import type { App } from 'aws-cdk-lib';
import { Vpc } from 'aws-cdk-lib/aws-ec2';
import { Code } from 'aws-cdk-lib/aws-lambda';
import { Beanstalk, Check, Ecs, FeatureFlags } from 'cdk-progressive-delivery/aws';
import { blueGreen, canary, errorRate, newStack, resourcesOf, rolling, templateOf } from './support';

const ROOT = path.join(__dirname, '../..');
/** Deployed functions name these. */
const HANDLERS = [
  'aws/beanstalk/handlers/resource',
  'aws/handlers/edit-guard',
  'aws/handlers/flags',
  'aws/handlers/lifecycle-hook',
  'aws/handlers/listener-rule',
  'aws/handlers/migration',
  'aws/handlers/notifier',
  'aws/handlers/synthetics',
];

/** A stack with every strategy, platform and handler. */
function synthesize() {
  const stack = newStack();
  const vpc = new Vpc(stack, 'Vpc');
  const platform = new Ecs({ vpc });
  const checks = [Check.http({ path: '/orders' }), errorRate];
  const operations = {
    flags: new FeatureFlags(stack, 'flags', { platform, flags: { checkout: { share: '10%' } } }),
    migrations: { before: { command: ['expand'] }, after: { command: ['contract'] } },
    notifications: [{ webhook: 'https://hooks.example.com/releases' }],
    synthetics: true,
  };
  blueGreen({ platform, checks, promotion: 'approval', ...operations }, stack, 'orders');
  canary({ platform, checks, paths: ['/cart'] }, stack, 'cart');
  rolling({ platform, paths: ['/search'] }, stack, 'search');
  blueGreen({ platform: new Beanstalk({ vpc }), checks }, stack, 'legacy');

  const template = templateOf(stack);
  const functions = resourcesOf(template, 'AWS::Lambda::Function').filter(({ Handler }) => Handler.startsWith('aws/'));
  const asset = path.join((stack.node.root as App).outdir, `asset.${path.basename(functions[0].Code.S3Key, '.zip')}`);
  return { template, functions, asset };
}

let built: ReturnType<typeof synthesize>;
let folder: string;
let copy: string;
beforeAll(() => void (built = synthesize()), 120_000);
beforeEach(() => {
  folder = fs.mkdtempSync(path.join(tmpdir(), 'asset-'));
  copy = path.join(folder, 'task');
  fs.cpSync(built.asset, copy, { recursive: true, dereference: true });
});
afterEach(() => {
  jest.restoreAllMocks();
  fs.rmSync(folder, { recursive: true });
});

test('holds a file for each handler that a function names, and nothing else', () => {
  const named = new Set(built.functions.map(({ Handler }) => Handler));
  expect([...named].sort()).toEqual(HANDLERS.map((name) => `${name}.handler`));
  const entries = fs.readdirSync(copy, { recursive: true }) as string[];
  expect(entries.sort()).toEqual(
    ['aws', 'aws/beanstalk', 'aws/beanstalk/handlers', 'aws/handlers', ...HANDLERS.map((name) => `${name}.js`)].sort(),
  );
});

test('loads with nothing beside it but the AWS SDK', () => {
  fs.mkdirSync(path.join(folder, 'node_modules'));
  fs.symlinkSync(path.join(ROOT, 'node_modules/@aws-sdk'), path.join(folder, 'node_modules/@aws-sdk'));
  const program = 'for (const name of process.argv.slice(1)) console.log(typeof require(`./${name}`).handler)';
  const options = { cwd: copy, env: { NODE_NO_WARNINGS: '1' }, encoding: 'utf8' } as const;
  const printed = execFileSync(process.execPath, ['-e', program, ...HANDLERS], options);
  expect(printed.trim().split('\n')).toEqual(HANDLERS.map(() => 'function'));
}, 60_000);

test('names its modules by their paths within the package, so its hash is the same wherever that is built', () => {
  for (const name of HANDLERS) {
    const code = fs.readFileSync(path.join(copy, `${name}.js`), 'utf8');
    const roots = [...code.matchAll(/^\/\/ ([^/\s]*)\/\S+\.[cm]?[jt]s$/gm)].map(([, root]) => root);
    expect(new Set([...roots, 'node_modules'])).toEqual(new Set(['lib', 'node_modules']));
    expect(code).not.toContain(`${ROOT}/`);
  }
});

test("when it changes, only the functions' Code does, so nothing is deployed or replaced", () => {
  fs.appendFileSync(path.join(copy, `${HANDLERS[0]}.js`), '// The next version.\n');
  const { fromAsset } = Code;
  jest
    .spyOn(Code, 'fromAsset')
    .mockImplementation((source, options) => fromAsset(source === path.join(ROOT, 'build') ? copy : source, options));
  const next = synthesize();
  const [before, after] = [built, next].map(({ functions }) => functions[0].Code.S3Key);
  expect(after).not.toBe(before);

  for (const { Code } of next.functions) Code.S3Key = before;
  expect(next.template).toEqual(built.template);
  // A version's ARN changes with its code, and whatever named it would change too.
  expect(resourcesOf(built.template, 'AWS::Lambda::Version')).toEqual([]);
}, 60_000);
