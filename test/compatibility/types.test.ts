import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import ts from 'typescript';
import { blocksOf, checkout, read } from '../docs/pages';
import { breaksBetween } from './breaks';
import { EXCEPTIONS } from './exceptions';
import { fileOf, PROGRAMS, RELEASES } from './releases';

const ENTRY_POINTS = { root: 'lib/index.ts', aws: 'lib/aws/index.ts', testing: 'lib/testing/index.ts' };

/** Each is a released declaration, today's, and what must be found. */
const CHANGES: Record<string, [string, string, string[]]> = {
  'a new optional prop': ['interface A { a: number }', 'interface A { a: number; b?: string }', []],
  'a prop that moves to a base': ['interface A { a: number }', 'type A = { a: number } & { b?: 1 }', []],
  'a new internal prop': ['interface A { a: 1 }', 'interface A { a: 1;\n/** @internal */\nb: 1 }', []],
  'a parameter that takes more': ['function f(a: 1): void', 'function f(a: 1 | 2, b?: 1): void', []],
  'a result that has more': ['function f(): { a: 1 }', 'function f(): { a: 1; b: 1 }', []],
  'a prop that becomes optional': ['interface A { a: number }', 'interface A { a?: number }', ['A.a (read)']],
  'a prop that becomes required': ['interface A { a?: number }', 'interface A { a: number }', ['A.a (write)']],
  'a new required prop': ['interface A { a: 1 }', 'interface A { a: 1; b: 1 }', ['A (write)']],
  'a lost optional prop': ['interface A { a?: 1; b: 1 }', 'interface A { b: 1 }', ['A.a (read)', 'A.a (write)']],
  'a member that becomes internal': ['class A { a: 1 }', 'class A {\n/** @internal */\na: 1 }', ['A.a (read)']],
  'a prop that becomes any': ['const a: { b: 1 }', 'const a: { b: any }', ['a.b (read)']],
  'a lost export': ['type A = 1', 'type B = 1', ['A (read)']],
  'a class that becomes an interface': ['class A {}', 'interface A {}', ['A (read)']],
  'a wider union, once': [
    'type U = 1 | 2; export interface A { a?: U; b: U[] }',
    'type U = 1 | 2 | 3; export interface A { a?: U; b: U[] }',
    ['U (read)'],
  ],
  'a change to one case of a union': [
    "type U = { kind: 'a'; a: 1 } | { kind: 'b'; a: 1 | 2 }",
    "type U = { kind: 'a'; a: 1 | 2 } | { kind: 'b'; a: 1 | 2 }",
    ['U.a (read)'],
  ],
  'a case that is split in two': ["type U = { kind: 'a' | 'b' }", "type U = { kind: 'a' } | { kind: 'b' }", []],
  'a new case of a union': [
    "type U = { kind: 'a' } | { kind: 'b' }",
    "type U = { kind: 'a' } | { kind: 'b' } | { kind: 'c' }",
    ['U (read)'],
  ],
  'a wider value in a record': ['const a: Record<string, 1>', 'const a: Record<string, 1 | 2>', ['a (read)']],
  'an array that becomes readonly': ['const a: 1[]', 'const a: readonly 1[]', ['a (read)']],
  'a constructor that takes less': [
    'class A { constructor(a: 1 | 2) }',
    'class A { constructor(a: 1) }',
    ['A(a) (write)'],
  ],
  'a new required parameter': ['function f(): void', 'function f(a: 1): void', ['f (read)']],
  "a user's method that is given more": [
    'interface A { f(a: 1): void }',
    'interface A { f(a: 1 | 2): void }',
    ['A.f(a) (read)'],
  ],
};

const declarations = new Map<string, string>();
function declare(name: string, code: string): string {
  const file = join(__dirname, `${name}.d.ts`);
  // Without the empty export, a declaration file exports all that it declares.
  declarations.set(file, `${code}\nexport {};`);
  return file;
}

const pairsOf = (release: string) =>
  Object.entries(ENTRY_POINTS).map(([entry, source]) => {
    const [{ code }] = blocksOf(readFileSync(fileOf(release, 'api', `${entry}.api.md`), 'utf8'));
    return [declare(`${release}-${entry}`, code), join(checkout, source)];
  });
const releases = RELEASES.map((release) => ({ release, pairs: pairsOf(release) }));
const changes = Object.entries(CHANGES).map(([name, [before, now, found]], index) => ({
  name,
  pair: [declare(`before-${index}`, `export ${before}`), declare(`now-${index}`, `export ${now}`)],
  found,
}));

let program: ts.Program;
beforeAll(() => {
  const { config } = ts.readConfigFile(join(checkout, 'tsconfig.json'), ts.sys.readFile);
  const options = { ...ts.parseJsonConfigFileContent(config, ts.sys, checkout).options, types: ['node', 'jest'] };
  const host = ts.createCompilerHost(options);
  host.readFile = (file) => declarations.get(file) ?? ts.sys.readFile(file);
  program = ts.createProgram([...PROGRAMS.map(({ file }) => file), ...declarations.keys()], options, host);
}, 300_000);

const breaksIn = ([released, today]: string[]) =>
  breaksBetween(program.getTypeChecker(), program.getSourceFile(released)!, program.getSourceFile(today)!);

test('the released programs type-check', () => {
  const errors = PROGRAMS.flatMap(({ file }) => program.getSemanticDiagnostics(program.getSourceFile(file)));
  expect(PROGRAMS.length).toBeGreaterThan(30);
  expect(ts.formatDiagnostics(errors, ts.createCompilerHost({}))).toBe('');
}, 300_000);

test.each(releases)(
  'what a program could read and write at $release, it still can, but for the exceptions',
  ({ release, pairs }) => {
    const breaks = Object.assign({}, ...pairs.map(breaksIn));
    const excepted = EXCEPTIONS[release].map((place) => [place, expect.anything()]);
    expect(breaks).toEqual(Object.fromEntries(excepted));
  },
  300_000,
);

test.each(Object.values(EXCEPTIONS).flat())('the upgrade guide tells of %s', (exception) => {
  const [name] = /\w+(?= \()/.exec(exception)!;
  const [, section] = read('docs/guides/upgrading.md').split('## Types that changed');
  expect(section).toContain(`\`${name}\``);
});

test.each(changes)('the comparison of types judges $name', ({ pair, found }) => {
  expect(Object.keys(breaksIn(pair))).toEqual(found);
});
