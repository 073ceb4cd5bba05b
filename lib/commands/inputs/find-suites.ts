// Decides which suite files a command's arguments mean, among them the one that runs the project's existing tests.

import { existsSync, statSync } from 'node:fs';
import { resolve } from 'node:path';
import { requireDist } from '../../base/dist-file.js';
import { EXIT, NothingToRunError } from '../../base/errors.js';
import { looksLikeId } from '../../plan/select/id-search.js';
import { type Found, findFiles } from '../../project/find-files.js';
import type { Project } from '../../project/project.js';
import {
  fileFilterOf,
  type OtherRunner,
  otherRunnerOf,
  replayFlagsOf,
  type WithOptions,
  writeWithSuite,
} from '../../project/with-suite.js';
import type * as testRunners from '../../worker/other-runners/index.js';

export interface FoundSuites extends Found {
  /** Set if one of `files` runs the existing tests. */
  withSuite?: { file: string; replayFlags: string[] };
}

/** `--with` runs the existing tests in place of the suite files, and the config's `with` runs them beside those. */
export async function findSuites(
  project: Project,
  args: readonly string[],
  options: WithOptions,
): Promise<FoundSuites> {
  const runner = otherRunnerOf(project, options);
  // With no runner, what follows `--` is only an argument that starts with a dash.
  if (!runner) return findFiles(project, [...args, ...(options.runnerArgs ?? [])]);
  const ids = args.filter((arg) => looksLikeId(arg) && !existsSync(resolve(project.cwd, arg)));
  const paths = args.filter((arg) => !ids.includes(arg));
  const isBeside = options.with === undefined;
  const ofSuites = paths.filter((arg) => isBeside && suiteFilesOf(project, [arg]));
  const ofTests: string[] = [];
  for (const arg of paths) if (!ofSuites.includes(arg) || (await alsoHasTests(project, runner, arg))) ofTests.push(arg);

  const isMeant = (named: string[]): boolean => paths.length === 0 || named.length > 0;
  const own = isBeside && isMeant(ofSuites) ? suiteFilesOf(project, ofSuites) : undefined;
  const found = { files: own?.files ?? [], lines: own?.lines ?? {}, ids };
  const hasOtherIds = own && ids.length > 0 && !ids.some((id) => id.startsWith(`${runner.name}[`));
  if (!isMeant(ofTests) || hasOtherIds) return found;
  const filters = ofTests.map((arg) => fileFilterOf(project, arg));
  const file = writeWithSuite(project, runner, filters);
  return { ...found, files: [...found.files, file], withSuite: { file, replayFlags: replayFlagsOf(runner, filters) } };
}

function suiteFilesOf(project: Project, args: string[]): Found | undefined {
  try {
    return findFiles(project, args);
  } catch (error) {
    if (error instanceof NothingToRunError) return undefined;
    throw error;
  }
}

/** Whether an argument that matches suite files matches test files too, as a folder may. Only the runner can say. */
async function alsoHasTests(project: Project, { name, args }: OtherRunner, arg: string): Promise<boolean> {
  if (statSync(resolve(project.cwd, arg.replace(/(:\d+)+$/, '')), { throwIfNoEntry: false })?.isFile()) return false;
  const { listFiles } = requireDist<typeof testRunners>('test-runners.cjs');
  return listFiles({ with: name, args, files: [fileFilterOf(project, arg)] }, project.root).then(
    () => true,
    // Any other error comes again when the suite is planned, and is reported then.
    (error) => error.exitCode !== EXIT.nothingToRun,
  );
}
