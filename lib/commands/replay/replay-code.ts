import { NothingToRunError, UsageError } from '../../base/errors.js';
import { bundleProject, nodeArgsOf } from '../../project/code/project-bundle.js';
import { setupFilesOf } from '../../project/find-files.js';
import { makeOutputDir } from '../../project/project.js';
import { isWithSuite, type WithOptions } from '../../project/with-suite.js';
import { hashesOf, unpackBundle } from '../../store/bundles.js';
import { CodeHold } from '../../store/code-hold.js';
import { findSuites } from '../inputs/find-suites.js';
import type { Place } from '../inputs/place.js';
import { findRun } from '../stored/find-run.js';
import type { WalkToReplay } from './walk-to-replay.js';

/** An unpacked bundle, and the files to load from it. With `mayLack`, the suite may be in a file that was left out. */
export type ReplayCode = {
  folder: string;
  nodeArgs: string[];
  files: string[];
  setupFiles: string[];
  mayLack?: boolean;
};

/** Finds the code to replay on. A trace only says which of the project's suite files to prefer: it never supplies a path. */
export async function codeFor(
  place: Place,
  choice: WithOptions & { run?: string; files?: readonly string[]; stored?: boolean },
  found: WalkToReplay | undefined,
): Promise<ReplayCode> {
  const { project } = place;
  makeOutputDir(project);
  if (choice.stored) {
    if (found && !found.trace && !found.run)
      throw new UsageError(
        `No run here has the walk ${found.walk.id}, so there is no stored code.`,
        'Name the run with --run, or leave --stored out.',
      );
    const run = found?.run ?? (await findRun(place, choice.run ?? found?.trace?.runId));
    const { files, setupFiles, suites } = (await run.index()).plan;
    const apart = suites.find(({ name, apart }) => apart && name === found?.walk.shape.name);
    const { bundle, packages, settings } = await run.record();
    new CodeHold(project.bundlesFolder).add(hashesOf({ bundle, packages }));
    return {
      folder: await unpackBundle(run.store, bundle, project.bundlesFolder),
      nodeArgs: settings.nodeArgs ?? [],
      files: apart ? [apart.file] : files,
      setupFiles,
    };
  }
  const own = found?.walk.shape.file;
  let all: string[];
  try {
    const isWritten =
      own !== undefined && choice.with === undefined && !choice.files?.length && isWithSuite(project, own);
    all = isWritten ? [own] : (await findSuites(project, choice.files ?? [], choice)).files;
  } catch (error) {
    if (!(error instanceof NothingToRunError)) throw error;
    throw new UsageError(
      error.problem,
      'Replay from the folder that has the suite, name its file with --file, or run the stored code with --stored.',
    );
  }
  const files = own !== undefined && all.includes(own) ? [own] : all;
  const setupFiles = setupFilesOf(project);
  const entries = [...setupFiles, ...files];
  const nodeArgs = nodeArgsOf(project, entries);
  const { folder } = bundleProject(project, entries, nodeArgs);
  return { folder, nodeArgs, files, setupFiles, mayLack: files.length < all.length };
}
