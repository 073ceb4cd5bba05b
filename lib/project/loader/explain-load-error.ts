import { SourceMap, type SourceMapping } from 'node:module';
import { sep } from 'node:path';
import { keyOfFile } from '../../base/file-key.js';
import { failedImportOf } from './load-errors.js';
import type { ProjectCode } from './project-code.js';
import { sourceMapOf } from './runnable-text.js';

const MOST_IMPORTERS_NAMED = 3;
/** The frame of Vitest 3 and earlier that throws if its runner has not set the process up. */
const IN_VITEST = /getWorkerState .*node_modules[\\/]vitest[\\/]/;

/** Words an error about a file that cannot be compiled or found: its line, and who imported it. Gives nothing for another error. */
export function explainLoadError(
  thrown: unknown,
  code: ProjectCode,
  root: string,
): { problem: string; remedy: string } | undefined {
  const shown = (path: string): string => keyOfFile(root, path);
  const withImporters = (problem: string, path: string): string => {
    const importers = code.importersOf(path).slice(0, MOST_IMPORTERS_NAMED).map(shown);
    return importers.length > 0 ? `${problem}\n${shown(path)} is imported by ${importers.join(' and ')}.` : problem;
  };
  const { code: kind, path = '', message = '' } = Object(thrown) as NodeJS.ErrnoException;
  if (kind === 'ERR_COMBWALK_COMPILE')
    return { problem: withImporters(shown(path) + message.slice(path.length), path), remedy: 'Correct the code.' };

  if (IN_VITEST.test(String(Object(thrown).stack).match(/^\s+at .*/m)?.[0] ?? ''))
    return {
      problem: 'A suite file imports Vitest, which before version 4 loads only inside its own runner.',
      remedy: 'Upgrade to Vitest 4, or take expect from the package `expect` or `chai`, or use node:assert.',
    };

  const { importer, specifier } = failedImportOf(thrown) ?? {};
  if (importer === undefined || !code.isLoadable(importer)) return undefined;
  const file = code.fileAt(importer);
  const found = file.imports.find((each) => each.specifier === specifier);
  const map = sourceMapOf(importer, file);
  const entry: Partial<SourceMapping> =
    found && map ? new SourceMap(map).findEntry(found.line - 1, found.column - 1) : {};
  const position =
    entry.originalLine !== undefined
      ? { line: entry.originalLine + 1, column: (entry.originalColumn ?? 0) + 1 }
      : found;
  const why = kind?.endsWith('MODULE_NOT_FOUND') ? '' : `: ${message.replaceAll(root + sep, '')}`;
  const problem = `${shown(importer)}${position ? `:${position.line}:${position.column}` : ''}: Could not resolve "${specifier}"${why}`;
  return { problem: withImporters(problem, importer), remedy: 'Install the package, or correct the path.' };
}
