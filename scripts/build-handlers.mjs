// The library packs its Lambda functions from build/. Whatever runs it from lib/ calls this first: it is quicker
// than a whole build, and leaves the rest of build/ alone.
import { existsSync, mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import ts from 'typescript';

const root = fileURLToPath(new URL('..', import.meta.url));
const [source, build] = ['lib', 'build'].map((folder) => join(root, folder));
const OPTIONS = { module: ts.ModuleKind.CommonJS, target: ts.ScriptTarget.ES2022, esModuleInterop: true };

const handlersIn = (folder, extension) =>
  readdirSync(folder, { recursive: true })
    .filter((file) => basename(dirname(file)) === 'handlers' && file.endsWith(extension))
    .map((file) => file.slice(0, -extension.length));

export default function buildHandlers() {
  const names = [...handlersIn(source, '.ts'), 'analysis/evidence'];
  for (const name of names) {
    const target = join(build, `${name}.js`);
    const code = ts.transpile(readFileSync(join(source, `${name}.ts`), 'utf8'), OPTIONS);
    mkdirSync(dirname(target), { recursive: true });
    // Another run may be packing this file.
    if (!existsSync(target) || readFileSync(target, 'utf8') !== code) writeFileSync(target, code);
  }
  for (const name of handlersIn(build, '.js')) if (!names.includes(name)) rmSync(join(build, `${name}.js`));
}
