// `--with`, and the config's `with`, run a suite like any other. Its file is written here.

import { createHash } from 'node:crypto';
import { existsSync } from 'node:fs';
import { basename, join, resolve } from 'node:path';
import { PRESET_NAMES, type PresetName } from '../base/definition/test-runner.js';
import { UsageError } from '../base/errors.js';
import { keyOfFile } from '../base/file-key.js';
import { suggest } from '../base/nearest.js';
import { writeWhole } from '../base/write-whole.js';
import { DEFAULTS } from './defaults.js';
import { makeOutputDir, type Project } from './project.js';

/** The options with which a project's existing test files are run, in place of its suites. */
export interface WithOptions {
  /** The runner: `vitest`, `jest`, `mocha`, `node`, `playwright` or `pytest`. */
  with?: string;
  /** Variables for the runner's process, each as `NAME=one,two`. `\,` is a comma inside a value. */
  matrix?: readonly string[];
  /** Further arguments for the runner. */
  runnerArgs?: readonly string[];
}

/** The runner of a project's existing tests, from the options and the config together. */
export interface OtherRunner {
  name: PresetName;
  matrix: Map<string, string[]>;
  args: readonly string[];
  /** The arguments are the config's, and so say which tests the project has. */
  areArgsUsual?: boolean;
}

const FILE_STEP = 'file';
const FILE_NAME = /^[a-z]+-[\da-f]{12}\.walk\.mjs$/;

export function otherRunnerOf({ config }: Project, options: WithOptions): OtherRunner | undefined {
  const { with: name = config.with, matrix = [], runnerArgs = [] } = options;
  if (name === undefined) {
    if (matrix.length === 0) return undefined;
    throw new UsageError('--matrix needs --with.', 'Name the runner, as in --with vitest. In a suite, use .param().');
  }
  if (!(PRESET_NAMES as readonly string[]).includes(name))
    throw new UsageError(`--with knows no runner "${name}".`, suggest(name, PRESET_NAMES));
  // The config's arguments are meant for the config's runner.
  const ownArgs = name === (config.with ?? name) ? config.runnerArgs : undefined;
  return {
    name: name as PresetName,
    matrix: matrix.length > 0 ? readMatrix(matrix) : new Map(Object.entries(config.matrix ?? {})),
    args: runnerArgs.length > 0 ? runnerArgs : (ownArgs ?? []),
    areArgsUsual: (runnerArgs.length === 0 && ownArgs !== undefined) || undefined,
  };
}

/** An argument of the command, as a filter for test files. A path or a glob is given from the project's root. */
export function fileFilterOf({ root, cwd }: Project, arg: string): string {
  return existsSync(resolve(cwd, arg)) || arg.includes('*') ? keyOfFile(root, resolve(cwd, arg)) || '.' : arg;
}

/** Writes the suite that runs those of the runner's files that match the filters, and returns its key. */
export function writeWithSuite(
  project: Project,
  { name, matrix, args, areArgsUsual }: OtherRunner,
  filters: string[],
): string {
  const json = JSON.stringify;
  const text = [
    "import { suite } from 'combwalk';",
    `export default suite(${json(name)})`,
    ...[...matrix].map(
      ([variable, values]) => `  .param(${json(variable)}, ${json(values)}, { id: (value) => value || '""' })`,
    ),
    `  .tests(${json(FILE_STEP)}, { ...${json({ with: name, files: filters, args, areArgsUsual })}, env: ({ picks: { ${FILE_STEP}, ...variables } }) => variables });\n`,
  ].join('\n');
  const outputDir = defaultOutputDirOf(project);
  const path = join(
    outputDir,
    'with',
    `${name}-${createHash('sha256').update(text).digest('hex').slice(0, 12)}.walk.mjs`,
  );
  makeOutputDir({ ...project, outputDir });
  writeWhole(path, text);
  return keyOfFile(project.root, path);
}

/** The flags with which `replay` writes the same suite again, in a checkout that has no run. */
export function replayFlagsOf({ name, matrix, args }: OtherRunner, filters: string[]): string[] {
  const spelt = (values: string[]): string => values.map((value) => value.replaceAll(',', '\\,')).join(',');
  return [
    ...['--with', name],
    ...[...matrix].flatMap(([variable, values]) => ['--matrix', `${variable}=${spelt(values)}`]),
    // Only Node runs a file that it would not list, so only there can a filter add files.
    ...(name === 'node' ? filters.flatMap((filter) => ['--file', filter]) : []),
    ...(args.length > 0 ? ['--', ...args] : []),
  ];
}

/** Whether a key names a suite that `--with` has written in this project. Release 0.2 wrote it to the run's output folder. */
export function isWithSuite(project: Project, key: string): boolean {
  const paths = [defaultOutputDirOf(project), project.outputDir].map((folder) => join(folder, 'with', basename(key)));
  return (
    FILE_NAME.test(basename(key)) && paths.some((path) => keyOfFile(project.root, path) === key && existsSync(path))
  );
}

/** The suite's key is part of its plan. It must not depend on `--output-dir`, or shards with their own folders could not merge. */
const defaultOutputDirOf = ({ root }: Project): string => join(root, DEFAULTS.outputDir);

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
