import { statSync } from 'node:fs';
import { resolve } from 'node:path';
import { globSync, isDynamicPattern } from 'tinyglobby';
import type { Listing, TestFiles } from '../../base/definition/test-runner.js';
import { NothingToRunError } from '../../base/errors.js';
import { keyOfFile } from '../../base/file-key.js';
import { askRunner } from './ask-runner.js';
import { openRunner } from './open-runner.js';
import type { Runner } from './runner.js';

/** The test files, in order, as paths from the root. Each filter must match some file, so that a typo is never green. */
export async function listFiles(settings: TestFiles, root: string): Promise<Listing> {
  const runner = openRunner(settings, root);
  const keyOf = (path: string): string => keyOfFile(root, resolve(root, path));
  const own = await ownFilesOf(runner, root);
  const listed = own && [...new Set(own.files.map(keyOf))];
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
      `Give a file, a folder or a glob, from ${root}. To choose tests by name, use -t.`,
    );
  });
  const all = [...new Set(filters.length > 0 ? files : listed)].sort();
  const chosen = new Set(all);
  if (all.length > 0)
    return {
      files: all,
      isPartial: (own?.isPartial && !settings.areArgsUsual) || listed?.some((file) => !chosen.has(file)) || false,
    };
  throw new NothingToRunError(
    `${runner.name} has no test files in ${root}.`,
    "Run combwalk in the project's folder, and check the runner's config. To run suites of combwalk's own, leave out --with and the config's `with`.",
  );
}

/** The files that the runner would run by itself. A user's command cannot say. */
async function ownFilesOf(runner: Runner, root: string): Promise<{ files: string[]; isPartial?: boolean } | undefined> {
  if (runner.readReport) return undefined;
  return runner.list ? { files: await runner.list() } : askRunner(runner, { task: 'list', root });
}
