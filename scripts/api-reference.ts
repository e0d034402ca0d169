import ts from 'typescript';
import { ENTRY_POINTS } from './api-entry-points';

const INTRO = [
  'Generated from the source by `npm run api`. `/aws` also exports all that is not specific to Kubernetes.',
  'What only authors of platforms, routers and metric stores need is listed apart, under ' +
    '[`/extend`](#cdk-progressive-deliveryextend). The root exports it too.',
  'A type or member that is marked `@experimental` shows how checks are judged inside. It stays compatible: nothing in ' +
    'it is removed or renamed. But it can gain cases, so give a `switch` over it a `default`, and a newer type can ' +
    'supersede it.',
];

/** One page with every export and its doc comments. Throws for a prop that lacks its comment or its default. */
export function apiReference(): string {
  const program = ts.createProgram(Object.values(ENTRY_POINTS), { module: ts.ModuleKind.Node16, skipLibCheck: true });
  const checker = program.getTypeChecker();
  const exportsOf = (file: string): ts.Symbol[] =>
    checker
      .getExportsOfModule(checker.getSymbolAtLocation(program.getSourceFile(file)!)!)
      .sort((a, b) => (a.name < b.name ? -1 : 1));
  const targetOf = (symbol: ts.Symbol): ts.Symbol =>
    symbol.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(symbol) : symbol;
  const exported = new Set(
    Object.values(ENTRY_POINTS)
      .flatMap(exportsOf)
      .flatMap((symbol) => targetOf(symbol).declarations ?? []),
  );
  const undocumented: string[] = [];
  const docOf = (symbol: ts.Symbol): string =>
    oneLine(ts.displayPartsToString(symbol.getDocumentationComment(checker)));
  const markOf = (symbol: ts.Symbol): string =>
    symbol.getJsDocTags(checker).some(({ name }) => name === 'experimental') ? '`@experimental` ' : '';

  /** Members that come from another export are listed there, and those of other libraries not at all. */
  function members(symbol: ts.Symbol, declaration: ts.Declaration): ts.Symbol[] {
    const isValue = ts.isVariableDeclaration(declaration);
    const type = isValue ? checker.getTypeOfSymbol(symbol) : checker.getDeclaredTypeOfSymbol(symbol);
    return type.getProperties().filter(({ declarations: [member] = [] }) => {
      if (member === undefined || member.getSourceFile().fileName.includes('node_modules')) return false;
      const isHidden = ts.getCombinedModifierFlags(member) & ts.ModifierFlags.NonPublicAccessibilityModifier;
      return !isHidden && (member.parent === declaration || !exported.has(member.parent as ts.Declaration));
    });
  }

  function row(owner: string, member: ts.Symbol): string {
    const declaration = member.declarations![0] as ts.PropertySignature | ts.MethodSignature;
    const isOptional = Boolean(member.flags & ts.SymbolFlags.Optional);
    const fallback = member.getJsDocTags(checker).find(({ name }) => name === 'default');
    const isProp = /(Props|Options|Step)$/.test(owner);
    if (isProp && (docOf(member) === '' || (isOptional && !fallback))) undocumented.push(`${owner}.${member.name}`);
    const text = oneLine(ts.displayPartsToString(fallback?.text));
    const defaultText = text.startsWith('- ') ? text.slice(2) : code(text);
    return `| ${code(signature(declaration))} | ${markOf(member)}${escapePipes(docOf(member))} | ${escapePipes(defaultText)} |`;
  }

  function section(exportedAs: ts.Symbol): string[] {
    const symbol = targetOf(exportedAs);
    const doc = docOf(symbol);
    const declarations = symbol.declarations!;
    const declaration = declarations.find(ts.isVariableDeclaration) ?? declarations[0]!;
    if (doc === '') undocumented.push(symbol.name);
    const heading = [`### ${exportedAs.name}`, markOf(symbol) + doc];
    if (ts.isTypeAliasDeclaration(declaration) || ts.isFunctionDeclaration(declaration)) {
      return [...heading, code(signature(declaration))];
    }
    const rows = members(symbol, declaration).map((member) => row(symbol.name, member));
    const table = ['| Member | Meaning | Default |', '| --- | --- | --- |', ...rows].join('\n');
    return [...heading, ...shape(declaration), ...(rows.length > 0 ? [table] : [])];
  }

  const seen = new Set<ts.Symbol>();
  const blocks = Object.entries(ENTRY_POINTS).flatMap(([name, file]) => {
    const fresh = exportsOf(file).filter(
      (symbol) => !seen.has(targetOf(symbol)) && (name === 'extend' || !comesFromExtend(symbol)),
    );
    for (const symbol of fresh) seen.add(targetOf(symbol));
    return [`## ${code(`cdk-progressive-delivery${name === 'root' ? '' : `/${name}`}`)}`, ...fresh.flatMap(section)];
  });
  if (undocumented.length > 0) throw new Error(`These lack a doc comment or @default: ${undocumented.join(', ')}`);
  return `${['# API reference', ...INTRO, ...blocks].join('\n\n')}\n`;
}

/** Whether an entry point has this export only because it passes on those of `/extend`. */
function comesFromExtend({ declarations = [] }: ts.Symbol): boolean {
  return declarations.some((node) => node.getSourceFile().fileName.includes('build/extend/'));
}

/** What a class or interface extends, and how it is constructed. */
function shape(declaration: ts.Declaration): string[] {
  if (!ts.isClassDeclaration(declaration) && !ts.isInterfaceDeclaration(declaration)) return [];
  const constructors = [...declaration.members].filter(ts.isConstructorDeclaration);
  const parts = [...(declaration.heritageClauses ?? []), ...constructors].map((node) => code(signature(node)));
  return parts.length > 0 ? [parts.join(', ')] : [];
}

function signature(node: ts.Node): string {
  const text = node.getText().replace(/\/\*\*.*?\*\//gs, '');
  return oneLine(text.replace(/^(export |declare |readonly |get )+|;$/g, ''));
}

function code(text: string): string {
  if (text === '') return '';
  return escapePipes(text.includes('`') ? `\`\` ${text} \`\`` : `\`${text}\``);
}

function escapePipes(text: string): string {
  return text.replace(/(?<!\\)\|/g, '\\|');
}

function oneLine(text: string): string {
  return text.replace(/\s+/g, ' ').trim();
}
