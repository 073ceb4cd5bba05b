import { Composer, type CST, isAlias, isMap, isScalar, Lexer, type ParsedNode, Parser, type Scalar } from 'yaml';
import { plural } from '../base/counts.js';
import { fileError } from './file-error.js';
import { type DataEntry, type DataFileOptions, MAX_ALIASED_VALUES } from './options.js';
import type { TextFile } from './text-file.js';
import { exactInteger, pastedMarks, Tree } from './tree.js';

// The parser's own messages may quote the file, which may hold secrets. Its codes never do.
const REMEDIES: Record<string, string> = {
  BAD_INDENT: 'Indent the items of one list or map alike.',
  BAD_DQ_ESCAPE: 'Write a backslash as two, or use single quotation marks.',
  BLOCK_AS_IMPLICIT_KEY: 'Check the indentation, and put quotation marks around a value that holds ": ".',
  MISSING_CHAR: 'Look for an unclosed quotation mark or bracket, or a missing "-", ":" or ",".',
};

/** The options are the items of the file's list or, in a file of several documents, the documents. */
export function readYaml(source: TextFile, { key }: DataFileOptions): DataEntry[] {
  const tree = new Tree(source);
  // The parser's check for repeated keys takes quadratic time, so `Tree` checks for them instead.
  const composer = new Composer({ uniqueKeys: false, prettyErrors: false });
  const convert = converter(source, tree);
  const documents: DataEntry[] = [];
  let hasEmptyDocument = false;
  for (const { contents, errors, warnings } of composer.compose(tokens(source, tree), true, source.text.length)) {
    const error = errors[0] ?? warnings.find(({ code }) => code === 'TAG_RESOLVE_FAILED');
    if (error?.code === 'TAG_RESOLVE_FAILED') {
      throw source.error(
        error.pos[0],
        'This is an unknown tag, or a tag that does not fit its value.',
        'Remove the tag. To keep it as text, put quotation marks around the whole value, from its "!" on.',
      );
    }
    if (error) {
      const words = error.code.toLowerCase().replaceAll('_', ' ');
      const remedy =
        misleadingSpace(source, error.pos[0]) ?? misleadingSpace(source, error.pos[1]) ?? REMEDIES[error.code];
      throw source.error(error.pos[0], `This is not valid YAML: ${words}.`, remedy ?? 'Check indentation and quoting.');
    }
    if (contents === null || (isScalar(contents) && contents.range[0] === contents.range[1])) hasEmptyDocument = true;
    else documents.push({ value: convert(contents, 1), line: source.placeOf(contents.range[0]).line });
  }
  // Empty documents are never options, and never make a file unreadable: one document among them may be the only option.
  if (documents.length === 1 && (!hasEmptyDocument || holdsOnlyList(documents[0].value)))
    return tree.entries(documents[0].value, key);
  return key === undefined ? documents : documents.flatMap(({ value }) => tree.entries(value, key));
}

function holdsOnlyList(value: unknown): boolean {
  if (typeof value !== 'object' || value === null) return false;
  const fields = Object.entries(value).filter(([name]) => name !== '$schema');
  return Array.isArray(value) || (fields.length === 1 && Array.isArray(fields[0][1]));
}

function misleadingSpace(source: TextFile, offset: number): string | undefined {
  const line = source.lineText(source.placeOf(offset).line);
  return /^ *\t/.test(line) ? 'Indent with spaces, not tabs.' : pastedMarks(source, offset);
}

/** Refuses deep nesting while reading tokens, before it can overflow the stack of the recursive composer. */
function* tokens(source: TextFile, tree: Tree): Generator<CST.Token> {
  const parser = new Parser();
  for (const lexeme of new Lexer().lex(source.text)) {
    yield* parser.next(lexeme);
    tree.checkDepth(parser.stack.length - 2, parser.offset);
  }
  yield* parser.end();
}

/** Unlike `toJS`, this takes linear time however many aliases there are, and bounds what they expand to. */
function converter(source: TextFile, tree: Tree): (node: ParsedNode | null, depth: number) => unknown {
  const anchors = new Map<string, { value: unknown; size: number; height: number }>();
  let size = 0;
  let aliased = 0;
  let deepest = 0;

  const convert = (node: ParsedNode | null, depth: number): unknown => {
    if (node === null) return null;
    if (isAlias(node)) {
      const anchor = anchors.get(node.source);
      if (!anchor) {
        const remedy = 'Define it earlier with "&", or put quotation marks around a value that starts with "*".';
        throw source.error(node.range[0], 'This alias has no finished anchor before it.', remedy);
      }
      size += anchor.size;
      aliased += anchor.size;
      deepest = Math.max(deepest, depth + anchor.height);
      tree.checkDepth(deepest - 1, node.range[0]);
      if (aliased <= MAX_ALIASED_VALUES) return anchor.value;
      const problem = `Its aliases expand to more than ${plural(MAX_ALIASED_VALUES, 'value')}, the limit.`;
      throw fileError(source.placeOf(node.range[0]), problem, 'Nest fewer aliases.');
    }
    const before = { size: size++, deepest };
    deepest = depth;
    const value = isScalar(node) ? scalar(source, node) : collection(node, depth);
    if (node.anchor) anchors.set(node.anchor, { value, size: size - before.size, height: deepest - depth });
    deepest = Math.max(deepest, before.deepest);
    return value;
  };

  const collection = (node: Exclude<ParsedNode, Scalar | { source: string }>, depth: number): unknown => {
    if (!isMap(node)) {
      const list: unknown[] = [];
      for (const item of node.items) {
        if (!item.range) throw source.error(node.range[0], 'Ordered maps are not supported.', 'Remove the tag.');
        tree.push(list, convert(item, depth + 1), item.range[0], depth);
      }
      return list;
    }
    const object = {};
    const merged: unknown[] = [];
    for (const { key, value } of node.items) {
      if (!isScalar(key)) {
        const remedy = 'Use text as the key. Put quotation marks around a value such as "{{name}}".';
        throw source.error(key?.range[0] ?? node.range[0], 'This key is not plain text.', remedy);
      }
      convert(key, depth + 1);
      if (key.source === '<<' && key.type === 'PLAIN') merged.push(convert(value, depth));
      else tree.set(object, key.source, convert(value, depth + 1), key.range[0]);
    }
    for (const base of merged.flat()) {
      if (typeof base !== 'object' || base === null) {
        throw source.error(node.range[0], 'Only maps can be merged with "<<".', 'Give it the alias of a map.');
      }
      for (const [key, value] of Object.entries(base)) if (!Object.hasOwn(object, key)) tree.set(object, key, value, 0);
    }
    return object;
  };
  return convert;
}

function scalar(source: TextFile, { type, value, source: text, range, tag }: Scalar.Parsed): unknown {
  if (type !== 'PLAIN' || tag) return value;
  if (/^[\w-]*[:-]\u00a0|^\u00a0/.test(text)) {
    const remedy = 'Replace it with an ordinary space, or put the value in quotation marks.';
    throw source.error(range[0], 'A no-break space stands where YAML needs an ordinary one.', remedy);
  }
  // Leading zeros mark a code, not a quantity, and versions of YAML disagree on whether they mean octal.
  if (/^[-+]?0\d+$/.test(text)) return text;
  return /^-?\d+$/.test(text) ? exactInteger(text) : value;
}
