// `--with` runs a suite like any other. Its file is written here, and kept for `replay` and `--last-failed`.

import { createHash } from 'node:crypto';
import { existsSync } from 'node:fs';
import { basename, join, resolve } from 'node:path';
import { PRESET_NAMES } from '../base/definition/test-runner.js';
import { UsageError } from '../base/errors.js';
import { keyOfFile } from '../base/file-key.js';
import { suggest } from '../base/nearest.js';
import { writeWhole } from '../base/write-whole.js';
import { looksLikeId } from '../plan/select/id-search.js';
import type { Found } from './find-files.js';
import { makeOutputDir, type Project } from './project.js';

/** The options with which a project's existing test files are run, in place of its suites. */
export interface WithOptions {
  /** The runner: `vitest`, `jest`, `mocha`, `node`, `playwright` or `pytest`. */
  with?: string;
  /** Variables for each walk's process, each as `NAME=one,two`. `\,` is a comma inside a value. */
  matrix?: readonly string[];
  /** Further arguments for the runner. */
  runnerArgs?: readonly string[];
}

const FILE_STEP = 'file';
const FILE_NAME = /^[a-z]+-[\da-f]{12}\.walk\.mjs$/;

/** Writes the suite that the options stand for, if they name a runner. `args` are filters for its files, or walks' ids. */
export function writeWithSuite(project: Project, options: WithOptions, args: readonly string[]): Found | undefined {
  const { with: runner, matrix = [], runnerArgs = [] } = options;
  if (runner === undefined) {
    if (matrix.length === 0) return undefined;
    throw new UsageError('--matrix needs --with.', 'Name the runner, as in --with vitest. In a suite, use .param().');
  }
  if (!(PRESET_NAMES as readonly string[]).includes(runner))
    throw new UsageError(`--with knows no runner "${runner}".`, suggest(runner, PRESET_NAMES));
  const { root, cwd } = project;
  const exists = (arg: string): boolean => existsSync(resolve(cwd, arg));
  const ids = args.filter((arg) => looksLikeId(arg) && !exists(arg));
  const files = args
    .filter((arg) => !ids.includes(arg))
    .map((arg) => (exists(arg) || arg.includes('*') ? keyOfFile(root, resolve(cwd, arg)) || '.' : arg));
  const json = JSON.stringify;
  const text = [
    "import { suite } from 'combwalk';",
    `export default suite(${json(runner)})`,
    ...[...readMatrix(matrix)].map(
      ([name, values]) => `  .param(${json(name)}, ${json(values)}, { id: (value) => value || '""' })`,
    ),
    `  .tests(${json(FILE_STEP)}, { ...${json({ with: runner, files, args: runnerArgs })}, env: ({ picks: { ${FILE_STEP}, ...variables } }) => variables });\n`,
  ].join('\n');

  const path = join(
    folderOf(project),
    `${runner}-${createHash('sha256').update(text).digest('hex').slice(0, 12)}.walk.mjs`,
  );
  makeOutputDir(project);
  writeWhole(path, text);
  return { files: [keyOfFile(root, path)], lines: {}, ids };
}

/** Whether a key names a suite that `--with` has written in this project. */
export function isWithSuite(project: Project, key: string): boolean {
  const path = join(folderOf(project), basename(key));
  return FILE_NAME.test(basename(key)) && keyOfFile(project.root, path) === key && existsSync(path);
}

const folderOf = ({ outputDir }: Project): string => join(outputDir, 'with');

function readMatrix(matrix: readonly string[]): Map<string, string[]> {
  const variables = new Map<string, string[]>();
  for (const text of matrix) {
    const refuse = (problem: string, remedy: string): never => {
      throw new UsageError(`--matrix ${text} ${problem}`, remedy);
    };
    const [, name, list] =
      /^([A-Za-z_]\w*)=(.+)$/s.exec(text) ?? refuse('is no variable with values.', 'Write it as in TZ=UTC,Asia/Tokyo.');
    const values = list.split(/(?<!\\),/).map((value) => value.replaceAll('\\,', ','));
    if (variables.has(name)) refuse(`names ${name} a second time.`, 'Give all its values in one --matrix.');
    if (name === FILE_STEP) refuse('has the name of the step that picks the file.', 'Give the variable another name.');
    if (new Set(values).size < values.length) refuse('has a value twice.', 'Remove one of them.');
    variables.set(name, values);
  }
  return variables;
}
