import {
  Composer,
  type CST,
  type Document,
  isMap,
  isNode,
  isPair,
  isScalar,
  isSeq,
  Lexer,
  type Node,
  Parser,
  visit,
} from 'yaml';
import { plural } from '../../../base/counts.js';
import { holdsOnlyList, optionsIn, type ParsedDocument, tooDeep, unrounded } from './option-list.js';
import { type DataEntry, type DataFileOptions, MAX_ALIAS_USES, MAX_DEPTH } from './options.js';
import type { TextFile } from './text-file.js';

// The parser's own messages may quote the file, which may hold secrets. Its codes never do.
const REMEDIES: Record<string, string> = {
  BAD_INDENT: 'Indent the items of one list or map alike.',
  BAD_DQ_ESCAPE: 'Write a backslash as two, or use single quotation marks.',
  BLOCK_AS_IMPLICIT_KEY: 'Check the indentation, and put quotation marks around a value that holds ": ".',
  DUPLICATE_KEY: 'Remove or rename one of the two keys.',
  MISSING_CHAR: 'Look for an unclosed quotation mark or bracket, or a missing "-", ":" or ",".',
  NON_STRING_KEY: 'Use text as the key. Put quotation marks around a value such as "{{name}}".',
};

/** The options are the items of the file's list or, in a file of several documents, the documents. */
export function readYaml(source: TextFile, { key }: DataFileOptions, textColumns: string[] = []): DataEntry[] {
  const composer = new Composer({ merge: true, stringKeys: true, prettyErrors: false });
  const all = [...composer.compose(tokens(source), true, source.text.length)];
  for (const document of all) refuseErrors(source, document);
  for (const document of textColumns.length > 0 ? all : []) keepAsWritten(document, textColumns, key);
  const documents = all.filter((each) => !isEmpty(each)).map((each) => converted(source, each));
  // A `---` with nothing after it shows that the file is a series of documents, even if only one has content.
  if (documents.length === 1 && (all.length === 1 || holdsOnlyList(documents[0].value)))
    return optionsIn(source, documents[0], key);
  if (key !== undefined) return documents.flatMap((document) => optionsIn(source, document, key));
  return documents.map(({ value, offset }) => ({ value, line: source.locationOf(offset).line }));
}

/** A version such as `1.10` is a number to YAML. In a column that is wanted as text, it keeps its digits. */
function keepAsWritten(document: Document.Parsed, columns: string[], listKey?: string): void {
  visit(document, {
    Pair(_, { key, value }, ancestors) {
      const isColumn =
        isScalar(key) &&
        columns.includes(String(key.value)) &&
        ancestors.filter(isPair).length <= Number(listKey !== undefined);
      if (isColumn && isScalar(value) && typeof value.value === 'number' && !value.tag) value.value = value.source;
    },
  });
}

/** Refuses deep nesting while reading tokens, before it can overflow the stack of the recursive composer. */
function* tokens(source: TextFile): Generator<CST.Token> {
  const parser = new Parser();
  for (const lexeme of new Lexer().lex(source.text)) {
    yield* parser.next(lexeme);
    if (parser.stack.length - 2 > MAX_DEPTH) throw tooDeep(source, parser.offset);
  }
  yield* parser.end();
}

function refuseErrors(source: TextFile, { errors, warnings }: Document.Parsed): void {
  const error = errors[0] ?? warnings.find(({ code }) => code === 'TAG_RESOLVE_FAILED');
  if (!error) return;
  if (error.code === 'TAG_RESOLVE_FAILED') {
    throw source.error(
      error.pos[0],
      'This is an unknown tag, or a tag that does not fit its value.',
      'Remove the tag. To keep it as text, put quotation marks around the whole value, from its "!" on.',
    );
  }
  const words = error.code.toLowerCase().replaceAll('_', ' ');
  const lines = error.pos.map((offset) => source.lineText(source.locationOf(offset).line));
  const remedy = remedyForSpaces(lines.join('\n')) ?? REMEDIES[error.code];
  throw source.error(error.pos[0], `This is not valid YAML: ${words}.`, remedy ?? 'Check indentation and quoting.');
}

/** A tab or a no-break space looks like an ordinary space in an editor, so the parser's error alone would be a riddle. */
function remedyForSpaces(lines: string): string | undefined {
  if (/^ *\t/m.test(lines)) return 'Indent with spaces, not tabs.';
  return lines.includes('\u00a0') ? 'Replace the no-break space near here with an ordinary space.' : undefined;
}

const isEmpty = ({ contents }: Document.Parsed): boolean =>
  contents === null || (isScalar(contents) && contents.range[0] === contents.range[1]);

const offsetOf = (node: unknown): number | undefined => (isNode(node) ? node.range?.[0] : undefined);

function converted(source: TextFile, document: Document.Parsed): ParsedDocument {
  const { contents } = document;
  const offset = offsetOf(contents) ?? 0;
  const itemOffsets = (key?: string) => {
    const list = key !== undefined && isMap(contents) ? contents.get(key, true) : contents;
    return isSeq(list) ? list.items.map(offsetOf) : [];
  };
  prepare(source, document);
  try {
    return { value: document.toJS({ maxAliasCount: MAX_ALIAS_USES }), offset, itemOffsets };
  } catch (error) {
    // `prepare` has checked the aliases, so only their number or a merge can still be wrong.
    if (!(error instanceof ReferenceError))
      throw source.error(offset, 'Only maps can be merged with "<<".', 'Give each "<<" the alias of a map.');
    const problem = `Its aliases expand to more than ${plural(MAX_ALIAS_USES, 'value')}, the limit.`;
    throw source.error(offset, problem, 'Use fewer aliases.');
  }
}

/** Keeps codes and long integers exact, and refuses what `toJS` would misread, or would report with no position. */
function prepare(source: TextFile, document: Document.Parsed): void {
  const anchors = new Map<string, Node>();
  visit(document, {
    Alias(_, alias, ancestors) {
      const anchor = anchors.get(alias.source);
      if (anchor && !ancestors.includes(anchor)) return;
      const remedy = 'Define it earlier with "&", or put quotation marks around a value that starts with "*".';
      throw source.error(offsetOf(alias) ?? 0, 'This alias has no finished anchor before it.', remedy);
    },
    Value(_, node) {
      if (node.anchor) anchors.set(node.anchor, node);
      if (!isScalar(node) || node.type !== 'PLAIN' || node.tag || node.source === undefined) return;
      if (/^[\w-]*[:-]\u00a0|^\u00a0/.test(node.source)) {
        const remedy = 'Replace it with an ordinary space, or put the value in quotation marks.';
        throw source.error(offsetOf(node) ?? 0, 'A no-break space stands where YAML needs an ordinary one.', remedy);
      }
      // Leading zeros mark a code, not a quantity, and versions of YAML disagree on whether they mean octal.
      node.value = /^[-+]?0\d+$/.test(node.source) ? node.source : unrounded(node.value, node.source);
    },
  });
}
