// Bundles each Lambda handler of lib/aws/runtime into one file of build/, from where the library packs them. Whatever
// runs the library from lib/ calls this first: it is quicker than a whole build, and leaves the rest of build/ alone.
import { existsSync, mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { build } from 'esbuild';

const root = fileURLToPath(new URL('..', import.meta.url));
const outdir = join(root, 'build');

/** The module of each path in the asset. Deployed templates name these paths, so they never change. */
const HANDLERS = {
  'aws/handlers/edit-guard': 'lib/aws/runtime/ecs/edit-guard.ts',
  'aws/handlers/lifecycle-hook': 'lib/aws/runtime/ecs/lifecycle-hook.ts',
  'aws/handlers/listener-rule': 'lib/aws/runtime/ecs/listener-rule.ts',
  'aws/handlers/migration': 'lib/aws/runtime/ecs/migration.ts',
  'aws/handlers/notifier': 'lib/aws/runtime/ecs/notifier.ts',
  'aws/handlers/synthetics': 'lib/aws/runtime/ecs/synthetics.ts',
  'aws/handlers/flags': 'lib/aws/runtime/appconfig/flags.ts',
  'aws/beanstalk/handlers/resource': 'lib/aws/runtime/beanstalk/resource.ts',
};

/** The asset holds only our own code. A package that is still used stays a `require`, which only Lambda's SDK can meet. */
const withoutPackages = {
  name: 'without-packages',
  setup: ({ onResolve }) =>
    onResolve({ filter: /^[^.]/ }, ({ kind }) =>
      kind === 'entry-point' ? undefined : { external: true, sideEffects: false },
    ),
};

export default async function buildHandlers() {
  const { outputFiles, metafile } = await build({
    entryPoints: HANDLERS,
    outdir,
    bundle: true,
    platform: 'node',
    target: 'node20',
    plugins: [withoutPackages],
    // The bundles name their modules by path, and the asset's hash must not depend on where the package is built.
    absWorkingDir: root,
    preserveSymlinks: true,
    metafile: true,
    write: false,
  });
  const needed = Object.values(metafile.outputs).flatMap(({ imports }) => imports.map(({ path }) => path));
  const missing = needed.filter((name) => !/^(node:|@aws-sdk\/)/.test(name));
  if (missing.length > 0) throw new Error(`Code that runs in Lambda must not load ${missing.join(', ')}.`);
  for (const { path, text } of outputFiles) {
    mkdirSync(dirname(path), { recursive: true });
    // Another run may be packing this file.
    if (!existsSync(path) || readFileSync(path, 'utf8') !== text) writeFileSync(path, text);
  }
  for (const file of readdirSync(outdir, { recursive: true }).map((name) => join(outdir, name))) {
    const isPacked = basename(dirname(file)) === 'handlers' && file.endsWith('.js');
    if (isPacked && !outputFiles.some(({ path }) => path === file)) rmSync(file);
  }
}
