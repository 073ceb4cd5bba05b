import { realpathSync, statSync } from 'node:fs';
import { resolve, sep } from 'node:path';
import { globSync } from 'tinyglobby';
import { NothingToRunError, UsageError } from '../base/errors.js';
import { keyOfFile } from '../base/file-key.js';
import { nearest } from '../base/nearest.js';
import { looksLikeId } from '../plan/select/id-search.js';
import type { Project } from './project.js';

const SUITE_FILES = '**/*.walk.{ts,mts,cts,tsx,js,mjs,cjs,jsx}';
const NEVER = ['**/node_modules/**'];
const BY_DEFAULT_NOT = ['**/dist/**', '**/cdk.out/**'];

export interface Found {
  /** From the project's root, with forward slashes, in order. */
  files: string[];
  lines: Record<string, number[]>;
  ids: string[];
}

function kindOf(path: string): 'file' | 'folder' | undefined {
  try {
    return statSync(path).isDirectory() ? 'folder' : 'file';
  } catch {
    return undefined;
  }
}

/** Each argument is a file, `file:line`, a folder, a glob, a part of a file's path, or a walk's id. */
export function findFiles({ root, cwd, config }: Project, args: readonly string[]): Found {
  const glob = (patterns: string[], from: string, ignore: string[]): string[] =>
    globSync(patterns, { cwd: from, ignore: [...NEVER, ...ignore], absolute: true }).map((path) =>
      keyOfFile(root, path),
    );
  let everything: string[] | undefined;
  const all = (): string[] => {
    everything ??= glob(
      config.include ?? [SUITE_FILES],
      root,
      config.exclude ?? (config.include ? [] : BY_DEFAULT_NOT),
    );
    return everything;
  };

  const found: Found = { files: [], lines: {}, ids: [] };
  const whole = new Set<string>();
  for (const arg of args) {
    const [, name = arg, line] = kindOf(resolve(cwd, arg)) ? [] : (/^(.+?):(\d+)(?::\d+)?$/.exec(arg) ?? []);
    const path = resolve(cwd, name);
    const key = keyOfFile(root, path);
    const kind = kindOf(path);
    if (!kind && looksLikeId(arg)) {
      found.ids.push(arg);
      continue;
    }
    // Windows' shells pass a glob on as it was typed, backslashes included.
    const part = name.replaceAll(sep, '/');
    let files = [key];
    if (kind === 'folder') {
      files = all().filter((file) => key === '' || file.startsWith(`${key}/`));
      if (files.length === 0) files = glob([SUITE_FILES], path, []);
    } else if (!kind)
      files = /[*?{]/.test(name)
        ? glob([part], cwd, [])
        : all().filter((file) => file.includes(part.replace(/^\.\//, '')));
    if (files.length === 0) throw noMatch(arg, kind, all());
    for (const file of files) {
      if (line === undefined) whole.add(file);
      else found.lines[file] = [...(found.lines[file] ?? []), Number(line)];
    }
  }
  for (const file of whole) delete found.lines[file];
  found.files = oneForEachFile(root, args.length > found.ids.length ? [...whole, ...Object.keys(found.lines)] : all());
  if (found.files.length === 0) {
    throw new NothingToRunError(
      `No file in ${root} matches ${(config.include ?? [SUITE_FILES]).join(', ')}.`,
      'Write a suite in a file such as first.walk.ts, or run `combwalk init`.',
    );
  }
  return found;
}

/** Sorts the keys. Where several lead to the same file through links, keeps only the shortest. */
function oneForEachFile(root: string, keys: string[]): string[] {
  const longestFirst = keys.toSorted((a, b) => b.length - a.length || (a < b ? 1 : -1));
  return [...new Map(longestFirst.map((key) => [realpathSync.native(resolve(root, key)), key])).values()].sort();
}

function noMatch(arg: string, kind: 'folder' | 'file' | undefined, files: string[]): Error {
  const near = kind ? undefined : nearest(arg, files);
  return new NothingToRunError(
    `No suite file matches "${arg}".`,
    near
      ? `Did you mean "${near}"?`
      : 'Suites are the exports of *.walk.ts files. `combwalk list` shows them all, and --grep chooses one by its name.',
  );
}

/** The config's `setupFiles`, as keys. */
export function setupFilesOf({ root, config }: Project): string[] {
  return (config.setupFiles ?? []).map((file) => {
    if (kindOf(resolve(root, file)) !== 'file')
      throw new UsageError(`The setup file ${file} does not exist.`, `Write its path relative to ${root}.`);
    return keyOfFile(root, resolve(root, file));
  });
}
