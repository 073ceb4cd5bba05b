import { statSync } from 'node:fs';
import { resolve } from 'node:path';
import { globSync, isDynamicPattern } from 'tinyglobby';
import type { TestFiles } from '../../base/definition/test-runner.js';
import { isCombwalkError, messageOf, NothingToRunError } from '../../base/errors.js';
import { keyOfFile } from '../../base/file-key.js';
import { openRunner } from './open-runner.js';
import { type Command, type Runner, RunnerError } from './runner.js';
import { type RunnerProcess, startRunner, withReportPath } from './runner-process.js';

const LISTING_TIMEOUT_MS = 300_000;

/** The test files, in order, as paths from the root. Each filter must match some file, so that a typo is never green. */
export async function listFiles(settings: TestFiles, root: string): Promise<string[]> {
  const runner = openRunner(settings, root);
  const keyOf = (path: string): string => keyOfFile(root, resolve(root, path));
  const listed = runner.list && (await askForFiles(runner, root)).map(keyOf);
  const globbed = (pattern: string): string[] =>
    globSync([pattern], { cwd: root, ignore: ['**/node_modules/**'] }).map(keyOf);
  const matching = (filter: string): string[] => {
    const key = keyOf(filter);
    const stats = statSync(resolve(root, filter), { throwIfNoEntry: false });
    if (stats?.isFile()) return !listed || runner.takesAnyFile || listed.includes(key) ? [key] : [];
    if (!listed) return globbed(filter);
    if (stats) return listed.filter((file) => key === '' || file.startsWith(`${key}/`));
    if (!isDynamicPattern(filter)) return listed.filter((file) => file.includes(key));
    return globbed(filter).filter((file) => runner.takesAnyFile || listed.includes(file));
  };
  const { files: filters = [] } = settings;
  const files = filters.flatMap((filter) => {
    const found = matching(filter);
    if (found.length > 0) return found;
    const among = listed ? ` among the ${listed.length} that ${runner.name} has` : '';
    throw new NothingToRunError(
      `No test file matches "${filter}"${among}.`,
      `Give a file, a folder or a glob, from ${root}.`,
    );
  });
  const all = [...new Set(filters.length > 0 ? files : listed)].sort();
  if (all.length > 0) return all;
  throw new NothingToRunError(
    `${runner.name} has no test files in ${root}.`,
    "Run combwalk in the project's folder, and check the runner's config.",
  );
}

function askForFiles(runner: Runner, root: string): Promise<string[]> {
  let latest: RunnerProcess | undefined;
  const ask = async (command: Command): Promise<string> => {
    let printed = '';
    latest = startRunner(runner, command, root, (text) => {
      printed += text;
    });
    const timer = setTimeout(latest.kill, LISTING_TIMEOUT_MS);
    const { code, how } = await latest.ended.finally(() => clearTimeout(timer));
    if (code === null) throw new Error(`It ${how}.`);
    return printed;
  };
  return withReportPath((report) => (runner.list as NonNullable<Runner['list']>)(ask, report)).catch((error) => {
    if (isCombwalkError(error)) throw error;
    throw new RunnerError(
      `${runner.name} could not list its test files:\n${latest?.tail() || messageOf(error)}`,
      `See that ${runner.name} runs by itself in ${root}, with the same arguments.`,
      { cause: error },
    );
  });
}
