// Describes an entry point from its built declarations: its exports, and every declaration that they rest on.
import { join, resolve } from 'node:path';
import { ROOT } from '../support/project.js';
import { loadTypeScript5 } from './typescript-5.js';

const ts = loadTypeScript5();
const TYPES = join(ROOT, 'dist/types');
const { NoTruncation, InTypeAlias, MultilineObjectLiterals, UseAliasDefinedOutsideCurrentScope } = ts.NodeBuilderFlags;
const IN_FULL = NoTruncation | InTypeAlias | MultilineObjectLiterals | UseAliasDefinedOutsideCurrentScope;
const printer = ts.createPrinter({ removeComments: true, newLine: ts.NewLineKind.LineFeed });

export function readEntryPoints(files) {
  const options = { strict: true, module: ts.ModuleKind.Node16, target: ts.ScriptTarget.ES2022, types: ['node'] };
  // CDK's types are only named in a report, and take long to read.
  const fileExists = (file) => !file.includes('/aws-cdk-lib/') && ts.sys.fileExists(file);
  const host = { ...ts.createCompilerHost(options), fileExists };
  const program = ts.createProgram(files, { ...options, typeRoots: [join(ROOT, 'node_modules/@types')] }, host);
  const checker = program.getTypeChecker();
  const targetOf = (symbol) => (symbol.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(symbol) : symbol);
  const exportsOf = (file) => checker.getExportsOfModule(checker.getSymbolAtLocation(program.getSourceFile(file)));
  const statementOf = (node) => (ts.isVariableDeclaration(node) ? node.parent.parent : node);
  const ownStatements = (symbol) =>
    (symbol.declarations ?? [])
      .map(statementOf)
      .filter(({ parent }) => parent && ts.isSourceFile(parent) && resolve(parent.fileName).startsWith(TYPES));

  /** A record's type is inferred from its schema. Users rely on its fields, so those are shown in place of the schema. */
  const spellOut = (symbol) =>
    ts.factory.createTypeAliasDeclaration(
      undefined,
      symbol.name,
      undefined,
      checker.typeToTypeNode(checker.getDeclaredTypeOfSymbol(symbol), undefined, IN_FULL),
    );

  function textOf(symbol, reach) {
    const visit = (node) => {
      if (isPrivate(node)) return;
      const named = ts.isIdentifier(node) && (node.pos < 0 ? node.symbol : checker.getSymbolAtLocation(node));
      if (named && ownStatements(targetOf(named)).length > 0) reach(targetOf(named));
      ts.forEachChild(node, visit);
    };
    const statements = ownStatements(symbol);
    // A schema that shares its name with a type is not exported with it.
    const isSchema = (each) => statements.length > 1 && ts.isVariableStatement(each) && /: z\./.test(each.getText());
    return statements
      .filter((statement) => !isSchema(statement))
      .map((statement) => {
        const isInferred =
          ts.isTypeAliasDeclaration(statement) && /\bz\.(infer|output|input)</.test(statement.getText());
        const node = isInferred ? spellOut(symbol) : statement;
        visit(node);
        return tidy(printer.printNode(ts.EmitHint.Unspecified, node, statement.getSourceFile()));
      })
      .join('\n');
  }

  return {
    /** The names of the exports for which an editor would show no summary. */
    unsummarised: (file) =>
      exportsOf(file)
        .filter((symbol) => ts.displayPartsToString(targetOf(symbol).getDocumentationComment(checker)).trim() === '')
        .map((symbol) => `${symbol.name} in ${sourceOf(targetOf(symbol))}`),

    report(file) {
      const exported = new Map(exportsOf(file).map((symbol) => [targetOf(symbol), symbol.name]));
      const reached = new Set(exported.keys());
      const [shown, hidden] = [[], []];
      for (const symbol of reached) {
        const text = textOf(symbol, (other) => reached.add(other));
        const name = exported.get(symbol);
        if (name === undefined) hidden.push([symbol.name, text]);
        else
          shown.push([
            name,
            name === symbol.name
              ? text.replace(/^(?=\w)/gm, 'export ')
              : `${text}\nexport { ${symbol.name} as ${name} };`,
          ]);
      }
      const inOrder = (entries) => entries.sort().map(([, text]) => text);
      return `${[...inOrder(shown), '// Not exported, but part of the types above.', ...inOrder(hidden)].join('\n\n')}\n`;
    },
  };
}

/** Leaves out what can change without users noticing: private members, files' paths and the order of a union. */
function tidy(text) {
  return text
    .replace(/^(export )?(declare )?/, '')
    .replace(/^ +private (?!constructor).*\n/gm, '')
    .replace(/import\(["']\.[^)]*\)\./g, '')
    .replace(/"[^"]*"( \| "[^"]*")+/g, (union) => union.split(' | ').sort().join(' | '));
}

function isPrivate(node) {
  return node.modifiers?.some(({ kind }) => kind === ts.SyntaxKind.PrivateKeyword);
}

function sourceOf(symbol) {
  return symbol.declarations[0]
    .getSourceFile()
    .fileName.slice(TYPES.length + 1)
    .replace(/\.d\.ts$/, '.ts');
}
