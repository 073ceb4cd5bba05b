import { NothingToRunError, UsageError } from '../../base/errors.js';
import { cachedBundle } from '../../project/bundle/bundle-cache.js';
import { findFiles, setupFilesOf } from '../../project/find-files.js';
import { makeOutputDir, type Project } from '../../project/project.js';
import { unpackBundle } from '../../store/bundles.js';
import type { PlaceOptions } from '../backends.js';
import { findRun } from '../stored/find-run.js';
import type { WalkToReplay } from './replay-target.js';

/** A trace only says which of the project's own suite files to prefer. It never supplies a path to load. */
export async function codeFor(
  project: Project,
  options: PlaceOptions & { run?: string; files?: readonly string[]; stored?: boolean },
  target: WalkToReplay | undefined,
): Promise<{ folder: string; files: string[]; setupFiles: string[]; mayLack?: boolean }> {
  makeOutputDir(project);
  if (options.stored) {
    if (target && !target.trace)
      throw new UsageError(
        `No run here has the walk ${target.walk.id}, so there is no stored code.`,
        'Name the run with --run, or leave --stored out.',
      );
    const run = target?.run ?? (await findRun(project, options, options.run ?? target?.trace?.runId));
    const { files, setupFiles } = (await run.index()).plan;
    return {
      folder: await unpackBundle(run.store, (await run.record()).bundle, project.bundlesFolder),
      files,
      setupFiles,
    };
  }
  const own = target?.walk.shape.file;
  let all: string[];
  try {
    // A run may have been given a file that is not among the usual ones.
    all = findFiles(project, options.files ?? []).files;
  } catch (error) {
    if (!(error instanceof NothingToRunError)) throw error;
    throw new UsageError(
      error.problem,
      'Replay from the folder that has the suite, name its file with --file, or run the stored code with --stored.',
    );
  }
  const files = own !== undefined && all.includes(own) ? [own] : all;
  const setupFiles = setupFilesOf(project);
  const { folder } = await cachedBundle(project.root, [...setupFiles, ...files], project.bundlesFolder);
  return { folder, files, setupFiles, mayLack: files.length < all.length };
}
