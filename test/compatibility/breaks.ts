import ts from 'typescript';

/** A program reads a value of today's type as the released one, and writes one of the released type as today's. */
type Use = 'read' | 'write';

/** By where and in which use the released type breaks, such as `WorkloadProps.port (read)`: the reasons. */
export type Breaks = Record<string, string[]>;

/**
 * What a program that compiled against the module `released` can no longer do with the module `today`.
 *
 * Asking the compiler whether each pair of types is assignable is not enough. It allows an optional property to vanish
 * and a method's parameter to change either way, and it blames one widened union on every type that holds it.
 */
export function breaksBetween(checker: ts.TypeChecker, released: ts.SourceFile, today: ts.SourceFile): Breaks {
  const breaks: Breaks = {};
  const visited = new Map<ts.Type, Record<Use, Set<ts.Type>>>();

  function report(place: string, use: Use, why: string): void {
    const reasons = (breaks[`${place} (${use})`] ??= []);
    if (!reasons.includes(why)) reasons.push(why);
  }

  function compare(before: ts.Type, now: ts.Type, use: Use, holder: string): void {
    if (before === now) return;
    const alias = checker.getNonNullableType(before).aliasSymbol;
    const place = before.isUnion() && isReleased(alias?.declarations?.[0]) ? alias!.name : holder;
    if ((before.flags | now.flags) & ts.TypeFlags.Any) return report(place, use, 'is any, or does not resolve');
    const [given, wanted] = use === 'read' ? [now, before] : [before, now];
    for (const member of casesOf(given)) {
      const twin = twinOf(member, casesOf(wanted));
      // One case with several kinds may have become several cases.
      if (twin && !fits(member, twin) && fits(member, wanted)) continue;
      if (twin) compareObjects(use === 'read' ? twin : member, use === 'read' ? member : twin, use, place);
      else if (!fits(member, wanted)) {
        report(place, use, `${use === 'read' ? 'can now be' : 'no longer takes'} ${checker.typeToString(member)}`);
      }
    }
  }

  /** Each module has type parameters of its own, so types that depend on them can be compared only as text. */
  function fits(member: ts.Type, wanted: ts.Type): boolean {
    const isGeneric = member.flags & ts.TypeFlags.InstantiableNonPrimitive;
    const hasSameText = (other: ts.Type) => checker.typeToString(other) === checker.typeToString(member);
    return isGeneric ? casesOf(wanted).some(hasSameText) : checker.isTypeAssignableTo(member, wanted);
  }

  /** The case of a union that an object is meant as: its literal fields overlap, and it shares the most names. */
  function twinOf(member: ts.Type, cases: readonly ts.Type[]): ts.Type | undefined {
    if (!isOurObject(member)) return undefined;
    const alike = cases.filter((one) => isOurObject(one) && checker.isArrayType(one) === checker.isArrayType(member));
    if (alike.length < 2) return alike[0];
    const shared = (other: ts.Type) => other.getProperties().filter(({ name }) => member.getProperty(name));
    const agrees = (field: ts.Symbol) => {
      const [ours, theirs] = [member.getProperty(field.name)!, field].map((one) => checker.getTypeOfSymbol(one));
      return casesOf(ours).some((one) => !one.isLiteral() || checker.isTypeAssignableTo(one, theirs));
    };
    const distance = (other: ts.Type) => other.getProperties().length - 2 * shared(other).length;
    return alike.filter((one) => shared(one).every(agrees)).sort((a, b) => distance(a) - distance(b))[0];
  }

  function compareObjects(before: ts.Type, now: ts.Type, use: Use, place: string): void {
    if (checker.isArrayType(before)) {
      const [given, wanted] = use === 'read' ? [now, before] : [before, now];
      if (wanted.getProperty('push') && !given.getProperty('push')) report(place, use, 'differs in readonly');
      return compare(before.getNumberIndexType()!, now.getNumberIndexType()!, use, place);
    }
    // A program makes no instance of a class by hand: it passes on one that it got.
    if (use === 'write' && isClass(before) && isClass(now)) return;
    if (!visited.has(before)) visited.set(before, { read: new Set(), write: new Set() });
    const seen = visited.get(before)![use];
    if (before === now || seen.has(now)) return;
    seen.add(now);

    compareProperties(before, now, use, place);
    for (const { keyType, type } of checker.getIndexInfosOfType(before)) {
      const index = checker.getIndexInfosOfType(now).find((info) => info.keyType === keyType);
      if (index) compare(type, index.type, use, place);
      else report(place, use, `has no ${checker.typeToString(keyType)} keys`);
    }
    for (const kind of [ts.SignatureKind.Call, ts.SignatureKind.Construct]) {
      const signatures = checker.getSignaturesOfType(now, kind).filter(({ declaration }) => isPublic(declaration));
      checker.getSignaturesOfType(before, kind).forEach((signature, index) => {
        // A report leaves an internal constructor out, so the class seems to have that of its base.
        if (kind === ts.SignatureKind.Construct && !isReleased(signature.declaration)) return;
        if (signatures[index]) compareSignatures(signature, signatures[index], use, place);
        else report(place, use, 'cannot be called');
      });
    }
  }

  function compareProperties(before: ts.Type, now: ts.Type, use: Use, holder: string): void {
    const properties = now.getProperties().filter(({ declarations }) => isPublic(declarations?.[0]));
    for (const old of before.getProperties()) {
      const declaration = old.declarations?.[0];
      const place = isReleased(declaration) ? pathOf(declaration) : `${holder}.${old.name}`;
      const current = properties.find(({ name }) => name === old.name);
      if (current) compare(checker.getTypeOfSymbol(old), checker.getTypeOfSymbol(current), use, place);
      else report(place, use, 'is gone');
    }
    if (use === 'read') return;
    const owner = before.getSymbol()?.declarations?.[0];
    const known = before.getProperties().map(({ name }) => name);
    const added = properties.filter(({ name, flags }) => !(flags & ts.SymbolFlags.Optional || known.includes(name)));
    for (const { name } of added) report(isReleased(owner) ? pathOf(owner) : holder, use, `needs ${name}`);
  }

  /** Arguments flow against the result: a program writes those of our functions, and reads those of its own. */
  function compareSignatures(before: ts.Signature, now: ts.Signature, use: Use, place: string): void {
    const opposite = use === 'read' ? 'write' : 'read';
    before.parameters.forEach((old, index) => {
      const current = now.parameters[index];
      if (!current) return report(`${place}(${old.name})`, opposite, 'is gone');
      compare(checker.getTypeOfSymbol(old), checker.getTypeOfSymbol(current), opposite, `${place}(${old.name})`);
    });
    for (const { name, valueDeclaration } of use === 'read' ? now.parameters.slice(before.parameters.length) : []) {
      if (!checker.isOptionalParameter(valueDeclaration as ts.ParameterDeclaration))
        report(place, use, `needs ${name}`);
    }
    compare(before.getReturnType(), now.getReturnType(), use, `${place}()`);
  }

  function isReleased(node: ts.Node | undefined): node is ts.Node {
    return node?.getSourceFile() === released;
  }

  function exportsOf(file: ts.SourceFile): Map<string, ts.Symbol> {
    const all = checker.getExportsOfModule(checker.getSymbolAtLocation(file)!);
    return new Map(
      all.map((one) => [one.name, one.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(one) : one]),
    );
  }

  const exported = exportsOf(today);
  for (const [name, before] of exportsOf(released)) {
    const now = exported.get(name);
    const meanings = [ts.SymbolFlags.Value, ts.SymbolFlags.Type].filter((meaning) => before.flags & meaning);
    if (!now || meanings.some((meaning) => !(now.flags & meaning))) {
      report(name, 'read', 'is gone');
      continue;
    }
    if (before.flags & ts.SymbolFlags.Value) {
      compare(checker.getTypeOfSymbol(before), checker.getTypeOfSymbol(now), 'read', name);
    }
    for (const use of before.flags & ts.SymbolFlags.Type ? (['read', 'write'] as const) : []) {
      compare(checker.getDeclaredTypeOfSymbol(before), checker.getDeclaredTypeOfSymbol(now), use, name);
    }
  }
  return breaks;
}

const casesOf = (type: ts.Type): readonly ts.Type[] => (type.isUnion() ? type.types : [type]);

const isClass = (type: ts.Type): boolean => Boolean((type.getSymbol()?.flags ?? 0) & ts.SymbolFlags.Class);

/** The classes and interfaces of other libraries are left to the compiler, but for arrays, which hold ours. */
function isOurObject(type: ts.Type): boolean {
  if (!(type.flags & (ts.TypeFlags.Object | ts.TypeFlags.Intersection))) return false;
  const { name = '', flags = 0, declarations = [] } = type.getSymbol() ?? {};
  const isNamed = flags & (ts.SymbolFlags.Class | ts.SymbolFlags.Interface) && !/^(Readonly)?Array$/.test(name);
  return !(isNamed && declarations[0].getSourceFile().fileName.includes('node_modules'));
}

/** Today's types are read from the source, which has members that the build leaves out. */
function isPublic(node: ts.Node | undefined): boolean {
  if (node === undefined) return true;
  const isHidden =
    ts.getCombinedModifierFlags(node as ts.Declaration) & ts.ModifierFlags.NonPublicAccessibilityModifier;
  return !isHidden && !ts.getJSDocTags(node).some(({ tagName }) => tagName.text === 'internal');
}

function pathOf(node: ts.Node): string {
  const name = ts.getNameOfDeclaration(node as ts.Declaration)?.getText();
  return [ts.isSourceFile(node.parent) ? '' : pathOf(node.parent), name].filter(Boolean).join('.');
}
