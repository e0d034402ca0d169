import { spawnSync } from 'node:child_process';
import { existsSync, mkdirSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { delimiter, join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { blocksOf, brokenLinks, checkout as root, pagesIn, read } from '../docs/pages';

// What a stranger gets: the packed library, in empty projects outside the checkout, running the README's examples.

const { name, version, peerDependencies } = JSON.parse(read('package.json'));
const samples = blocksOf(read('README.md')).map(({ code }) => code);
const kubernetesSample = samples.find((code) => code.includes("from 'cdk8s'"))!;
const awsSample = samples.find((code) => code.includes(`from '${name}/aws'`))!;
const extension = `
import type { MetricStore, Platform, Router, RouteTable, Workload } from '${name}/extend';
export * from '${name}/extend';

const portOf = (workload: Workload): number => workload.port;
const route = (table: RouteTable) => ({
  apiVersion: 'example.com/v1',
  kind: 'Route',
  metadata: { name: table.name },
  spec: { port: portOf(table.workload) },
});
export const router: Router = {
  name: 'Edge',
  features: { always: [], argo: [], flagger: [], plain: ['canary'] },
  routes: (table) => [route(table)],
};
export const store: Pick<MetricStore, 'instrument'> = {
  instrument(pod) {
    // @ts-expect-error With skipLibCheck, a type that did not resolve would accept this.
    void pod.spec.containers[0]?.imag;
    return pod;
  },
};
export const platform: Platform<number> = {
  name: 'Deployer',
  capabilities: { features: ['rolling'] },
  review: () => undefined,
  render: (release) => portOf(release.workload),
};
`;
const asCommonJs = (code) => code.replace(/^import (.*) from (.*);$/gm, 'const $1 = require($2);');
const lowest = (peer) => `${peer}@${peerDependencies[peer].replace('^', '')}`;

// The `npm run` around us exports settings that describe the checkout.
const inherited = Object.entries(process.env).filter(
  ([key]) => !/^npm_(package|lifecycle|config_local_prefix)/.test(key),
);
const env = {
  ...Object.fromEntries(inherited),
  PATH: process.env
    .PATH!.split(delimiter)
    .filter((entry) => !entry.includes('node_modules'))
    .join(delimiter),
  CDK8S_CHECK_UPGRADE: 'false',
};

function run(cwd, program, ...args) {
  const { status, stdout, stderr, error } = spawnSync(program, args, { cwd, env, encoding: 'utf8' });
  if (status !== 0) throw new Error(`${program} ${args.join(' ')} failed:\n${error ?? ''}${stdout}${stderr}`);
  return stdout;
}

let folder, tarball;
beforeAll(() => {
  folder = mkdtempSync(join(tmpdir(), 'package-'));
  run(root, 'npm', 'pack', '--pack-destination', folder);
  tarball = join(folder, readdirSync(folder)[0]);
});
afterAll(() => rmSync(folder, { recursive: true }));

function project(id, dependencies: () => string[]) {
  const path = (file = '') => join(folder, id, file);
  beforeAll(() => {
    mkdirSync(path());
    writeFileSync(path('package.json'), '{ "private": true }');
    run(path(), 'npm', 'install', ...dependencies());
  });
  const write = (file, content) => writeFileSync(path(file), content);
  const node = (...args) => run(path(), process.execPath, ...args);
  return {
    path,
    write,
    node,
    /** Runs a program, and returns the manifests that it wrote. */
    synth(file) {
      rmSync(path('dist'), { recursive: true, force: true });
      node(file);
      return readdirSync(path('dist'))
        .map((chart) => readFileSync(path(`dist/${chart}`), 'utf8'))
        .join('');
    },
    compile(typescript, tsconfig, files) {
      write('tsconfig.json', JSON.stringify({ ...tsconfig, include: files }));
      node(`node_modules/${typescript}/bin/tsc`);
    },
    modulesLoadedBy: (entry) => node('-p', `require('${entry}'), Object.keys(require.cache).join()`),
  };
}

const cdk8sInit = () =>
  JSON.parse(readFileSync(join(root, 'node_modules/cdk8s-cli/templates/typescript-app/tsconfig.json'), 'utf8'));
const modern = {
  compilerOptions: { module: 'nodenext', target: 'es2022', strict: true, skipLibCheck: false, types: ['node'] },
};
const TYPESCRIPT = ['typescript@5', 'typescript-7@npm:typescript@7', '@types/node@20'];

test('publint and attw find nothing', () => {
  expect(run(root, 'npx', 'publint', '--strict', tarball)).toContain('All good');
  expect(run(root, 'npx', 'attw', tarball)).toContain('No problems found');
});

/** Does as a page says in an empty folder, until it needs a cluster. Returns what the commands printed. */
function follow(page, cwd) {
  const blocks = blocksOf(read(page));
  let printed = '';
  for (const { file, language, code } of blocks.slice(
    0,
    blocks.findIndex(({ code }) => code.includes('kubectl ')),
  )) {
    if (file) writeFileSync(join(cwd, file), code);
    if (language === 'sh') printed += run(cwd, 'sh', '-ec', code.replace(`/path/to/${name}-${version}.tgz`, tarball));
  }
  return printed;
}

describe.each([
  ['README.md', 'dist/shop.k8s.yaml', 'checkout'],
  ['docs/first-release.md', 'dist/demo.k8s.yaml', 'web'],
])('a reader of %s', (page, output, service) => {
  let cwd, printed;
  beforeAll(() => {
    cwd = mkdtempSync(join(folder, 'reader-'));
    printed = follow(page, cwd);
  });

  test('gets the file that it names, and a plan', () => {
    expect(read(page)).toContain(output);
    expect(read(output, cwd)).toContain('kind: Rollout');
    expect(printed).toContain(`${service}: canary release`);
  });

  test('has the whole manual in the installed package, with every link working', () => {
    const installed = join(cwd, 'node_modules', name);
    expect(pagesIn(installed)).toEqual(pagesIn(root));
    expect(brokenLinks(installed)).toEqual([]);
  });
});

describe('a Kubernetes app, from the tarball', () => {
  const app = project('kubernetes', () => [tarball, 'cdk8s', 'constructs', 'cdk8s-plus-33', ...TYPESCRIPT]);

  test('has no aws-cdk-lib, and loads nothing heavy', () => {
    expect(existsSync(app.path('node_modules/aws-cdk-lib'))).toBe(false);
    expect(app.modulesLoadedBy(name)).not.toMatch(/cdk8s-plus/);
    expect(app.modulesLoadedBy(`${name}/testing`)).not.toMatch(/node_modules\/(jest|cdk8s)/);
  });

  test.each([
    ['main.cjs', asCommonJs(kubernetesSample)],
    ['main.mjs', kubernetesSample],
  ])('runs as plain JavaScript: %s', (file, code) => {
    app.write(file, code);
    expect(app.synth(file)).toContain('kind: Rollout');
  });

  test.each([
    ['typescript', 'the tsconfig of `cdk8s init`', cdk8sInit, 'init.ts', 'init.js'],
    ['typescript', 'ES modules', () => modern, 'five.mts', 'five.mjs'],
    ['typescript-7', 'ES modules', () => modern, 'seven.mts', 'seven.mjs'],
    ['typescript-7', 'CommonJS', () => modern, 'seven-common.cts', 'seven-common.cjs'],
  ])('compiles with %s and %s', (typescript, _, tsconfig, source, compiled) => {
    app.write(source, `${kubernetesSample}\nexport * from '${name}/testing';`);
    app.compile(typescript, tsconfig(), [source]);
    expect(app.synth(compiled)).toContain('kind: Rollout');
  });

  test.each([
    ['typescript', 'the tsconfig of `cdk8s init`', cdk8sInit, 'parts.ts', 'parts.js'],
    ['typescript-7', 'ES modules', () => modern, 'parts.mts', 'parts.mjs'],
  ])('has parts from /extend that the root accepts, with %s and %s', (typescript, _, tsconfig, source, compiled) => {
    const use = `import { PlainKubernetes } from '${name}';\nconsole.log(new PlainKubernetes({ router }).name);`;
    app.write(source, extension + use);
    app.compile(typescript, tsconfig(), [source]);
    expect(app.node(compiled)).toContain('Edge');
  });

  test('takes a Deployment from a newer cdk8s-plus', () => {
    const example = readFileSync(join(root, 'examples', 'canary-own-deployment.ts'), 'utf8');
    app.write('own.mts', example.replace('cdk8s-plus-28', 'cdk8s-plus-33'));
    app.compile('typescript', modern, ['own.mts']);
    expect(app.synth('own.mjs')).toMatch(/workloadRef:\n.*\n.*kind: Deployment/);
  });
});

describe('a Kubernetes app, from git, on the lowest peers', () => {
  const app = project('lowest', () => [`git+${pathToFileURL(root)}`, lowest('cdk8s'), lowest('constructs')]);

  test('synthesizes', () => {
    app.write('main.mjs', kubernetesSample);
    expect(app.synth('main.mjs')).toContain('kind: Rollout');
  });
});

describe('an AWS app, on the lowest aws-cdk-lib', () => {
  const app = project('aws', () => [tarball, lowest('aws-cdk-lib'), 'constructs', ...TYPESCRIPT]);

  test('never loads cdk8s', () => {
    expect(app.modulesLoadedBy(`${name}/aws`)).not.toContain('node_modules/cdk8s');
  });

  test.each([
    ['typescript', 'classic resolution', cdk8sInit, 'classic.ts', 'classic.js'],
    ['typescript-7', 'ES modules', () => modern, 'seven.mts', 'seven.mjs'],
  ])('compiles with %s and %s, and brings its hook handlers', (typescript, _, tsconfig, source, compiled) => {
    const { compilerOptions } = tsconfig();
    app.write(source, awsSample);
    app.compile(typescript, { compilerOptions: { ...compilerOptions, skipLibCheck: true } }, [source]);
    app.node('-e', `process.env.CDK_OUTDIR = '${typescript}.out'; import('./${compiled}')`);
    const written = readdirSync(app.path(`${typescript}.out`), { recursive: true }).map(String);
    const template = written.find((file) => file.endsWith('.template.json'));
    expect(readFileSync(app.path(`${typescript}.out/${template}`), 'utf8')).toContain('"BLUE_GREEN"');
    expect(written.filter((file) => /^asset\..*\.js$/.test(file))).not.toEqual([]);
  });

  // npm installs cdk8s as a peer, and some other package managers do not.
  test('has a platform from /extend that /aws accepts, even without cdk8s', () => {
    rmSync(app.path('node_modules/cdk8s'), { recursive: true });
    const use = `
      import { Stack } from 'aws-cdk-lib';
      import { RollingService } from '${name}/aws';
      console.log('port', new RollingService(new Stack(), 'web', { platform, image: 'nginx:1.29', port: 80 }).resources);`;
    app.write('parts.mts', extension + use);
    app.compile('typescript', { compilerOptions: { ...modern.compilerOptions, skipLibCheck: true } }, ['parts.mts']);
    expect(app.node('parts.mjs')).toMatch(/port .*80/);
  });
});
