import { readdirSync, readFileSync } from 'node:fs';
import { join, sep } from 'node:path';
import ts from 'typescript';

const LIB = join(__dirname, '../../lib');
const HOMES = ['controllers/', 'kubernetes/engines/'];

/** A kind counts only as a whole string, since messages name kinds too. Argo CD has a subdomain of the same group. */
const SPELLINGS = [
  /^(Rollout|Canary|(Cluster)?AnalysisTemplate|AnalysisRun|MetricTemplate|AlertProvider)$/,
  /(?<!argocd\.)argoproj|flagger\.app/,
  /rollouts-pod-template-hash|-primary\b/,
];

function spellingsIn(source: string): string[] {
  const texts: string[] = [];
  const visit = (node: ts.Node): void => {
    if (ts.isLiteralExpression(node) || ts.isTemplateLiteralToken(node)) texts.push(node.text.replaceAll('\\', ''));
    if (ts.isPropertyAssignment(node) && ts.isIdentifier(node.name)) texts.push(node.name.text);
    ts.forEachChild(node, visit);
  };
  visit(ts.createSourceFile('file.ts', source, ts.ScriptTarget.Latest));
  return texts.filter((text) => SPELLINGS.some((pattern) => pattern.test(text)));
}

test("only lib/controllers and the engines spell a controller's kinds, API group or labels", () => {
  const files = readdirSync(LIB, { recursive: true, encoding: 'utf8' })
    .map((file) => file.replaceAll(sep, '/'))
    .filter((file) => file.endsWith('.ts') && !HOMES.some((path) => file.startsWith(path)));
  expect(files.length).toBeGreaterThan(100);
  const found = files.flatMap((file) =>
    spellingsIn(readFileSync(join(LIB, file), 'utf8')).map((text) => `${file}: ${text}`),
  );
  expect(found).toEqual([]);
});

test.each([
  ["kind === 'Rollout'", true],
  ["const groups = { Canary: 'x' }", true],
  ['const kind = `${scope}AnalysisTemplate`', true],
  ['const name = `${target}-primary`', true],
  ['const ours = /^flagger\\.app/', true],
  ["const version = 'argoproj.io/v1alpha1'", true],
  ["const prune = 'argocd.argoproj.io/sync-options'", false],
  ["const why = 'There is no Rollout of that name.' // 'Canary'", false],
])('%s is such a spelling: %s', (source, isSpelling) => {
  expect(spellingsIn(source).length > 0).toBe(isSpelling);
});
