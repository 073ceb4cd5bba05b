// Mends what Node would refuse in a file that mixes the ways of ES modules and CommonJS. Additions go at the end of the
// file, and replacements are as long as what they replace, so that lines, columns and coverage stay right.

import { transform } from 'sucrase';
import { COMMONJS_NAMES, LOADER_IN_CODE } from './compiled-file.js';
import { ancestorsOf, edited, inPlace, type Node, nameOf, Syntax } from './syntax.js';

const FROM_COMMONJS = ['require', '__dirname', '__filename'];
const ADDED_IMPORT = new RegExp(`\\nimport \\{[^}]*\\} from '${COMMONJS_NAMES}';$`);

const isAskedAbout = ({ parent }: Node): boolean => parent.type === 'UnaryExpression' && parent.operator === 'typeof';

/** The uses of an undeclared CommonJS name that would throw, because no enclosing condition tests such a name with `typeof`. */
export function unguardedUsesOf(syntax: Syntax, name: string): Node[] {
  const questions = [...FROM_COMMONJS, 'module', 'exports']
    .flatMap((each) => syntax.freeUsesOf(each))
    .filter(isAskedAbout);
  const isGuard = (node: Node): boolean => {
    const test = node.type === 'LogicalExpression' ? node.left : 'test' in node ? node.test : undefined;
    return questions.some(({ start }) => test && test.start <= start && start < test.end);
  };
  return syntax.freeUsesOf(name).filter((use) => !isAskedAbout(use) && ![...ancestorsOf(use)].some(isGuard));
}

/**
 * Gives an ES module the CommonJS names that it uses, such as `require`. `typeof require` is still `undefined`, as
 * under Node, unless the file `isDeclaredCommonJs` by its extension or its package.
 */
export function withCommonJsNames(code: string, syntax: Syntax, isDeclaredCommonJs: boolean): string {
  const usesOf = (name: string): Node[] =>
    isDeclaredCommonJs ? syntax.freeUsesOf(name) : unguardedUsesOf(syntax, name);
  const names = FROM_COMMONJS.filter((name) => code.includes(name) && usesOf(name).length > 0);
  if (names.length === 0) return code;
  const questions = isDeclaredCommonJs ? [] : names.flatMap((name) => syntax.freeUsesOf(name)).filter(isAskedAbout);
  const edits = questions.map((use) => inPlace(code, use, 'void 0'));
  return `${edited(code, edits)}\nimport { ${names.join(', ')} } from '${COMMONJS_NAMES}';`;
}

/** Turns an ES module into CommonJS, line for line, with `import.meta` still working. */
export function asCommonJs(moduleCode: string, syntax?: Syntax): string {
  const code = moduleCode.replace(ADDED_IMPORT, '');
  const tree = syntax ?? (Syntax.of(code, 'module') as Syntax);
  const metas = tree.all('MetaProperty').filter((node) => nameOf(node) === 'import.meta');
  let text = edited(
    code,
    metas.map((node) => inPlace(code, node, '__meta___()')),
  );
  if (tree.program.body.some(({ type }) => /^(Import|Export)/.test(type)))
    text = transform(text, { transforms: ['imports'], disableESTransforms: true, preserveDynamicImport: true }).code;
  return metas.length > 0 ? `${text}\nfunction __meta___() { return ${LOADER_IN_CODE}.metaOf(module); }` : text;
}
