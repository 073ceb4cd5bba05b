// What can be told about code from its text alone. These are estimates, for questions that following imports cannot answer.

import { readFileSync } from 'node:fs';
import { isCode } from '../../loader/file-kinds.js';

/** A string, or the start of a template up to its first value. Each quote is tried, so an apostrophe hides nothing. */
const LITERAL = /(['"`])(?=((?:(?!\1|\$\{)[^\n\\]){1,200})(\1|\$\{))/g;
/** Braces with their content, up to three levels deep. */
const BLOCK = [1, 2].reduce((inner) => `\\{[^{}]*(?:${inner}[^{}]*)*\\}`, '\\{[^{}]*\\}');
const TRY_CATCH = new RegExp(`\\btry\\s*${BLOCK}\\s*catch\\s*(?:\\([^()]*\\))?\\s*(${BLOCK})`, 'g');
const COMPUTED_IMPORT = /\b(?:import|require|require\.resolve)\(\s*(?:[\w$]|`\$\{)/;
const BINARY_LOADER = /\.node['"`]|['"](?:bindings|node-gyp-build[\w-]*|[\w@/-]*pre-gyp)['"]|\bdlopen\(/;

export interface Literal {
  text: string;
  /** Something is appended to the text, as in `plugin-${name}`. */
  isPrefix: boolean;
}

export function literalsIn(code: string): Literal[] {
  return Array.from(code.matchAll(LITERAL), ({ 2: text, 3: end, index }) => ({
    text,
    isPrefix: end === '${' || /^\s*\+/.test(code.slice(index + text.length + 2, index + text.length + 5)),
  }));
}

/** Whether the code imports a name of which no part is written out. */
export const hasComputedImport = (code: string): boolean => COMPUTED_IMPORT.test(code);

/** A file's code without the `try` blocks whose failure it survives. */
export function unguardedCodeOf(path: string): string {
  if (!isCode(path)) return '';
  return readFileSync(path, 'utf8').replace(TRY_CATCH, (whole, handler) =>
    /\bthrow\b/.test(handler) ? whole : handler,
  );
}

export const loadsBinary = (path: string): boolean => BINARY_LOADER.test(unguardedCodeOf(path));
