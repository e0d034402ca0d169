// Writes the JavaScript of build/. Loading a few hundred modules would cost an app more than its synthesis, so each
// entry point is one file, and what several of them use is in chunks/, once.
import { mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { basename, dirname, join, sep } from 'node:path';
import { build, transform } from 'esbuild';
import buildHandlers from './build-handlers.mjs';

const ENTRY_POINTS = [
  'lib/index.ts',
  'lib/aws/index.ts',
  'lib/testing/index.ts',
  'lib/extend/index.ts',
  'lib/cli/main.ts',
];
const NODE = { platform: 'node', target: 'node20' };

/** Puts the shell programs in the bundle, so that an app which is bundled in its turn still has them. */
const shellFiles = {
  name: 'shell-files',
  setup: ({ onLoad }) =>
    onLoad({ filter: /[\\/]shell-files\.ts$/ }, () => {
      const texts = readdirSync('lib/kubernetes', { recursive: true })
        .filter((file) => file.endsWith('.sh'))
        .sort()
        .map((file) => [file.replaceAll(sep, '/'), readFileSync(join('lib/kubernetes', file), 'utf8')]);
      const files = JSON.stringify(Object.fromEntries(texts));
      return { contents: `const FILES = ${files}; export const readShellFile = (file) => FILES[file];` };
    }),
};

rmSync('build', { recursive: true, force: true });

// esbuild splits only ES modules, so they become CommonJS afterwards.
const { outputFiles } = await build({
  ...NODE,
  entryPoints: ENTRY_POINTS,
  outdir: 'build',
  chunkNames: 'chunks/[hash]',
  format: 'esm',
  bundle: true,
  splitting: true,
  packages: 'external',
  plugins: [shellFiles],
  write: false,
});
for (const { path, text } of outputFiles) {
  // Otherwise every call into a chunk goes through two getters.
  const footer = basename(dirname(path)) === 'chunks' ? 'module.exports = { ...module.exports };' : '';
  const { code } = await transform(text, { ...NODE, format: 'cjs', banner: "'use strict';", footer });
  mkdirSync(dirname(path), { recursive: true });
  writeFileSync(path, code, { mode: code.startsWith('#!') ? 0o755 : 0o644 });
}
await buildHandlers();
