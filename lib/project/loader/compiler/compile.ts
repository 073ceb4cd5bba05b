// Makes one file runnable. JavaScript that Node can run comes out unchanged, with only its imports and exports noted.

import { type CompiledFile, CompileError, type CompileSettings, LOADER_IN_CODE } from './compiled-file.js';
import { asCommonJs, unguardedUsesOf, withCommonJsNames } from './leniency.js';
import { commonJsExportsOf, importsOf, isCalled, moduleExportsOf } from './links.js';
import { type Edit, edited, inPlace, isInFunction, isInMetadata, type Node, Syntax } from './syntax.js';
import { type Transformed, withEsbuild, withOxc } from './transform.js';

export { asCommonJs } from './leniency.js';
export { exportsOfPackageFile } from './links.js';
export { destructuredBy, namesUsedBy } from './parameters.js';

/** The first major version of Node that has `using` declarations. */
const USING_FROM = 24;

type Parsed = Transformed & { syntax: Syntax };

export function compile(source: string, settings: CompileSettings): CompiledFile {
  const { extension, declared } = settings;
  const parsed = (output: Transformed | undefined): Parsed | undefined => {
    const syntax = output && Syntax.of(output.code, ...(declared === 'module' ? [] : ['commonjs' as const]), 'module');
    return syntax && { ...output, syntax };
  };
  const isJavaScript = /^[cm]?js$/.test(extension);
  const isTypeScript = extension.includes('ts');
  const plain = isJavaScript ? parsed({ code: source }) : undefined;
  const hasUsing = plain?.syntax.all('VariableDeclaration').some(({ kind }) => kind.endsWith('using'));
  const compiledWith = (own: CompileSettings) => parsed(withOxc(source, own)) ?? parsed(withEsbuild(source, own));
  let output = (hasUsing ? undefined : plain) ?? compiledWith(settings);
  if (output && output !== plain && lacksReact(output.syntax, settings))
    output = compiledWith({ ...settings, compilerOptions: { ...settings.compilerOptions, jsx: 'react-jsx' } });
  if (!output) throw new CompileError('1:1: It has syntax that neither Node nor the compilers know.');

  const file = finish(source, output, declared, isTypeScript);
  const isNative = hasUsing && finish(source, plain as Parsed, declared, false).code === undefined;
  return isNative ? { ...file, isNativeFrom: USING_FROM } : file;
}

/**
 * Whether a file's JSX needs `react/jsx-runtime`. Unless a tsconfig says otherwise, JSX becomes `React.createElement`,
 * which fails in a file that has no `React`.
 */
function lacksReact(syntax: Syntax, { extension, compilerOptions: { jsx, jsxFactory } }: CompileSettings): boolean {
  return !extension.endsWith('ts') && !jsx && !jsxFactory && syntax.freeUsesOf('React').length > 0;
}

function finish(
  source: string,
  output: Parsed,
  declared: CompileSettings['declared'],
  isTypeScript: boolean,
): CompiledFile {
  const imports = importsOf(output.syntax, isTypeScript);
  const isModule = isModuleSyntax(output.syntax, declared);
  let { code, syntax, mappings } = output;
  if (mappings !== undefined) {
    const needsHelpers = code.includes('babelHelpers.') && syntax.freeUsesOf('babelHelpers').length > 0;
    code = edited(code, typeScriptEdits(code, syntax, isModule)).replace(/^#!/, '//');
    if (needsHelpers) {
      // Add the helpers on a line of their own, so that the source map only has to move down by one line.
      code = `${isModule ? '' : "'use strict'; "}var babelHelpers = ${LOADER_IN_CODE}.helpers();\n${code}`;
      mappings = `;${mappings}`;
      for (const each of imports) each.line++;
    }
    if (code !== output.code) syntax = Syntax.of(code, 'module', 'commonjs') as Syntax;
  }
  if (isModule) code = withCommonJsNames(code, syntax, declared === 'commonjs');
  else if (syntax.program.sourceType === 'module') code = asCommonJs(code, syntax);
  const exports = isModule ? moduleExportsOf(syntax) : commonJsExportsOf(code);
  return {
    ...(exports ?? { format: 'commonjs', exports: [], stars: [] }),
    source,
    code: code === source ? undefined : code,
    mappings,
    imports,
    unwrapsDefault: (isModule && (isTypeScript ? declared !== 'module' : declared === 'commonjs')) || undefined,
  };
}

/** A file is an ES module if it exports as one, awaits at its top level, or has ES syntax and no `module.exports`. */
function isModuleSyntax(syntax: Syntax, declared: CompileSettings['declared']): boolean {
  if (syntax.program.sourceType !== 'module') return declared === 'module';
  if (declared === 'module' || moduleExportsOf(syntax).exports.length + syntax.all('ExportAllDeclaration').length > 0)
    return true;
  const awaits = syntax.nodes.filter((node) => node.type === 'AwaitExpression' || ('await' in node && node.await));
  if (!awaits.every(isInFunction)) return true;
  return ['module', 'exports'].every((name) => unguardedUsesOf(syntax, name).length === 0);
}

/** Makes compiled code behave as the output of TypeScript's own compiler does. */
function typeScriptEdits(code: string, syntax: Syntax, isModule: boolean): Edit[] {
  const isEmptyExport = (node: Node & { type: 'ExportNamedDeclaration' }): boolean =>
    !node.declaration && !node.source && node.specifiers.length === 0;
  return [
    ...syntax
      .all('UnaryExpression')
      .filter((node) => node.operator === 'typeof' && isInMetadata(node))
      .map((node): Edit => [node, `babelHelpers.typeOf(() => ${code.slice(node.argument.start, node.end)})`]),
    // `import * as request` followed by `request()` can only mean the default export.
    ...syntax
      .all('ImportNamespaceSpecifier')
      .filter((node) => node.parent.type === 'ImportDeclaration' && node.parent.specifiers.length === 1)
      .filter(({ local }) => syntax.usesOf(local).some(isCalled))
      .map((node) => inPlace(code, node, node.local.name)),
    // The compiler adds `export {}` where it has removed the last import.
    ...(isModule ? [] : syntax.all('ExportNamedDeclaration').filter(isEmptyExport)).map((node) =>
      inPlace(code, node, ''),
    ),
  ];
}
