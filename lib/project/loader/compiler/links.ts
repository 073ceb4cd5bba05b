// Reads what a file imports and exports.

import type { AnyNode, Identifier, Literal } from 'acorn';
import { parse as lexCommonJs } from 'cjs-module-lexer';
import type { Exports, Import } from './compiled-file.js';
import { isInFunction, isInMetadata, type Node, nameOf, Syntax } from './syntax.js';

const CODE_FILE = /^[^\n/:][^\n:]{0,200}\.[cm]?[jt]sx?$/;

const textOf = (name: Identifier | Literal): string => (name.type === 'Identifier' ? name.name : String(name.value));

/** The names that a pattern binds. */
function namesIn(node: AnyNode | null): string[] {
  if (node?.type === 'Identifier') return [node.name];
  if (node?.type === 'ObjectPattern')
    return node.properties.flatMap((each) => namesIn('value' in each ? each.value : each));
  if (node?.type === 'ArrayPattern') return node.elements.flatMap(namesIn);
  if (node?.type === 'AssignmentPattern') return namesIn(node.left);
  return node?.type === 'RestElement' ? namesIn(node.argument) : [];
}

export function moduleExportsOf({ program }: Syntax): Exports {
  const found: Exports = { format: 'module', exports: [], stars: [] };
  for (const node of program.body) {
    if (node.type === 'ExportDefaultDeclaration') found.exports.push('default');
    if (node.type === 'ExportAllDeclaration') {
      if (node.exported) found.exports.push(textOf(node.exported));
      else found.stars.push(textOf(node.source));
    }
    if (node.type !== 'ExportNamedDeclaration') continue;
    const { declaration, specifiers } = node;
    const declared = declaration?.type === 'VariableDeclaration' ? declaration.declarations : [declaration];
    found.exports.push(...specifiers.map(({ exported }) => textOf(exported)));
    found.exports.push(...declared.flatMap((each) => namesIn(each?.id ?? null)));
  }
  return found;
}

/** The names that Node finds in CommonJS, with the library that Node itself uses. Gives nothing for an ES module. */
export function commonJsExportsOf(code: string): Exports | undefined {
  try {
    const { exports, reexports } = lexCommonJs(code);
    return { format: 'commonjs', exports, stars: reexports };
  } catch {
    return undefined;
  }
}

/** For a file of an installed package, which is never compiled. */
export function exportsOfPackageFile(code: string): Exports {
  const asModule = (): Exports | undefined => {
    const syntax = Syntax.of(code, 'module');
    return syntax && moduleExportsOf(syntax);
  };
  return commonJsExportsOf(code) ?? asModule() ?? { format: 'commonjs', exports: [], stars: [] };
}

/** The properties that are read from an expression, as in `x.a` and `const { a } = x`. */
function membersReadFrom({ parent, start }: Node): string[] {
  if (parent.type === 'MemberExpression')
    return parent.computed || parent.start !== start ? [] : [nameOf(parent.property)];
  if (parent.type !== 'VariableDeclarator' || parent.id.type !== 'ObjectPattern') return [];
  return parent.id.properties.flatMap((each) => (each.type === 'Property' && !each.computed && nameOf(each.key)) || []);
}

export const isCalled = ({ parent, start }: Node): boolean =>
  (parent.type === 'CallExpression' || parent.type === 'NewExpression') && parent.callee.start === start;

/** For TypeScript, it also notes the names that are read from a whole module, and those that may be only types. */
export function importsOf(syntax: Syntax, isTypeScript: boolean): Import[] {
  const found = new Map<string, Import>();
  const add = (
    node: AnyNode | undefined,
    kind: Import['kind'],
    names: string[] = [],
    maybeTypes: string[] = [],
  ): void => {
    const parts = node?.type === 'TemplateLiteral' ? node.quasis.map(({ value }) => value.cooked) : undefined;
    const specifier = node?.type === 'Literal' ? node.value : parts?.join('*');
    if (!node?.loc || typeof specifier !== 'string') return;
    const { line, column } = node.loc.start;
    const own: Import = { specifier, kind: parts && parts.length > 1 ? 'pattern' : kind, line, column: column + 1 };
    const known = found.get(`${own.kind} ${specifier}`) ?? own;
    known.isLazy = ((known === own || known.isLazy) && isInFunction(node as Node)) || undefined;
    if (names.length > 0) known.names = [...new Set([...(known.names ?? []), ...names])];
    if (isTypeScript && maybeTypes.length > 0) known.maybeTypes = [...(known.maybeTypes ?? []), ...maybeTypes];
    found.set(`${own.kind} ${specifier}`, known);
  };

  for (const node of syntax.nodes) {
    if (node.type === 'ImportDeclaration') {
      add(node.source, 'static');
      for (const each of node.specifiers) {
        const uses = isTypeScript ? syntax.usesOf(each.local) : [];
        if (each.type === 'ImportNamespaceSpecifier')
          add(node.source, 'static', uses.some(isCalled) ? ['default'] : uses.flatMap(membersReadFrom));
        else {
          const names = [each.type === 'ImportSpecifier' ? textOf(each.imported) : 'default'];
          const isNeverValue = uses.every((use) => use.parent.type === 'ExportSpecifier' || isInMetadata(use));
          add(node.source, 'static', names, isNeverValue ? names : []);
        }
      }
    } else if (node.type === 'ExportAllDeclaration') add(node.source, 'static');
    else if (node.type === 'ExportNamedDeclaration') {
      const names = node.specifiers.map(({ local }) => textOf(local));
      add(node.source ?? undefined, 'static', names, names);
    } else if (node.type === 'ImportExpression')
      add(
        node.source,
        'dynamic',
        isTypeScript && node.parent.type === 'AwaitExpression' ? membersReadFrom(node.parent) : [],
      );
    else if (node.type === 'CallExpression') {
      const callee = nameOf(node.callee);
      if (callee === 'require') add(node.arguments[0], 'require');
      if (callee === 'require.resolve' || callee === 'import.meta.resolve') add(node.arguments[0], 'named');
    } else if (node.type === 'Literal' && !('source' in node.parent) && CODE_FILE.test(String(node.value)))
      add(node, 'mentioned');
  }
  return [...found.values()];
}
