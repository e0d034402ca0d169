import { join } from 'node:path';
import ts from 'typescript';

const lib = join(__dirname, '../../lib');
const [root, extend] = [join(lib, 'index.ts'), join(lib, 'extend/index.ts')];
const options = { module: ts.ModuleKind.Node16, types: [], noLib: true };

const program = ts.createProgram([root, extend], options);
const checker = program.getTypeChecker();
const targetOf = (symbol: ts.Symbol) =>
  symbol.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(symbol) : symbol;
const exportsOf = (file: string) =>
  checker.getExportsOfModule(checker.getSymbolAtLocation(program.getSourceFile(file)!)!);

/** Our own types that a public member names. */
function namedBy(node: ts.Node): ts.Symbol[] {
  if (ts.getJSDocTags(node).some(({ tagName }) => tagName.text === 'internal')) return [];
  const named = ts.isTypeReferenceNode(node) ? checker.getSymbolAtLocation(node.typeName) : undefined;
  const found = named ? [targetOf(named)] : [];
  node.forEachChild((child) => void found.push(...namedBy(child)));
  return found.filter(
    ({ flags, declarations }) =>
      !(flags & ts.SymbolFlags.TypeParameter) && declarations?.[0]?.getSourceFile().fileName.startsWith(lib),
  );
}

test('an author can name every type in an interface that has methods to implement', () => {
  const exported = exportsOf(extend).map(targetOf);
  const membersOf = (symbol: ts.Symbol) =>
    checker
      .getDeclaredTypeOfSymbol(symbol)
      .getProperties()
      .flatMap(({ declarations = [] }) => declarations);
  const implemented = exported.filter(
    (symbol) => symbol.flags & ts.SymbolFlags.Interface && membersOf(symbol).some(ts.isMethodSignature),
  );
  expect(implemented.map(({ name }) => name)).toEqual(
    expect.arrayContaining(['Platform', 'MirroringPlatform', 'Router', 'MetricStore', 'StoreEvidence']),
  );
  const missing = implemented
    .flatMap(membersOf)
    .flatMap(namedBy)
    .filter((symbol) => !exported.includes(symbol));
  expect(missing.map(({ name }) => name)).toEqual([]);
});

test('the root exports all of it', () => {
  const namesOf = (file: string) => exportsOf(file).map(({ name }) => name);
  expect(namesOf(root)).toEqual(expect.arrayContaining(namesOf(extend)));
});
