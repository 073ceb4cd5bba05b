// Reads a tsconfig. It is built on its own, so that only a thread that needs one loads these libraries.

import { readFileSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import { createFilesMatcher, createPathsMatcher, parseTsconfig, type TsConfigJsonResolved } from 'get-tsconfig';
import { type ParseError, parse as parseJsonc, printParseErrorCode } from 'jsonc-parser';
import { markedEncodingOf } from '../../base/byte-order-mark.js';
import { codeOf, messageOf, UsageError } from '../../base/errors.js';
import { keyOfFile } from '../../base/file-key.js';

export interface Tsconfig {
  path: string;
  options: NonNullable<TsConfigJsonResolved['compilerOptions']>;
  /** The paths of the tsconfigs in its `references`. */
  references: string[];
  /** Whether its `files`, `include` and `exclude` take the file. */
  includes(file: string): boolean;
  /** The paths that `paths` and `baseUrl` offer for a specifier. */
  aliasesOf(specifier: string): string[];
}

export function readTsconfig(path: string): Tsconfig {
  const texts = new CheckedTexts();
  try {
    const config = parseTsconfig(path, texts);
    const aliasesOf = createPathsMatcher({ path, config });
    let matchFile: ReturnType<typeof createFilesMatcher> | undefined;
    return {
      path,
      options: config.compilerOptions ?? {},
      references: (config.references ?? [])
        .map((reference) => resolve(dirname(path), reference.path))
        .map((target) => (target.endsWith('.json') ? target : join(target, 'tsconfig.json'))),
      includes(file) {
        matchFile ??= createFilesMatcher({ path, config });
        return matchFile(file) !== undefined;
      },
      aliasesOf: (specifier) => aliasesOf?.(specifier) ?? [],
    };
  } catch (cause) {
    throw new UsageError(
      `${shown(path)} cannot be used: ${texts.problem ?? messageOf(cause)}`,
      'Correct the tsconfig, or install or generate the file that it needs. It decides how your files are compiled.',
      { cause },
    );
  }
}

const shown = (path: string): string => keyOfFile(process.cwd(), path);

/**
 * By itself, get-tsconfig reads only UTF-8 and passes over syntax errors. It looks in its cache before it reads a tsconfig
 * or a base, so this cache supplies each text, decoded and checked as `tsc` would.
 */
class CheckedTexts extends Map<string, string> {
  /** Kept here, because the library replaces any error from its cache with one of its own. */
  problem?: string;

  override get(key: string): string | undefined {
    const path = /^readFileSync:(.+):utf8$/s.exec(key)?.[1];
    try {
      return path === undefined ? super.get(key) : checkedTextOf(path);
    } catch (error) {
      this.problem = codeOf(error) === 'ENOENT' ? 'There is no such file.' : messageOf(error);
      throw error;
    }
  }
}

function checkedTextOf(path: string): string {
  const bytes = readFileSync(path);
  const text = new TextDecoder(markedEncodingOf(bytes)).decode(bytes);
  const errors: ParseError[] = [];
  parseJsonc(text, errors, { allowTrailingComma: true, allowEmptyContent: true });
  if (errors.length === 0) return text;
  const line = text.slice(0, errors[0].offset).split('\n').length;
  throw new Error(`${shown(path)}:${line} is not valid JSON (${printParseErrorCode(errors[0].error)}).`);
}
