import { existsSync } from 'node:fs';
import { resolve } from 'node:path';
import { NothingToRunError, UsageError } from '../../base/errors.js';
import type { RunVariables } from '../../base/run-variables.js';
import type { Plan } from '../../plan/plan.js';
import { looksLikeId } from '../../plan/select/id-search.js';
import { type Found, findFiles } from '../../project/find-files.js';
import type { Project } from '../../project/project.js';
import { failsTheRun } from '../../results/ending.js';
import { type Ranges, union } from '../../search/space/ranges.js';
import { differingVariables } from '../../store/read/merge-results.js';
import { type RunResults, readResults } from '../../store/read/run-results.js';
import { takenIn, withTaken } from '../../store/read/sequences-of.js';
import { type FoundSuites, findSuites } from '../inputs/find-suites.js';
import type { Place } from '../inputs/place.js';
import type { RunRequest } from '../inputs/request.js';
import { findRun } from '../stored/find-run.js';
import { withSiblings } from '../stored/gather-runs.js';

export interface LastFailed {
  /**
   * The earlier plan, with only the walks to run again. If one of its `files` has lost a suite, that suite's walks are
   * reported as gone.
   */
  plan: Plan;
  variables: RunVariables;
  /** The files to load. */
  found: FoundSuites;
}

/** For `--last-failed`: what failed, was blocked or never ran in a run, or in the newest run and the shards before it. */
export async function lastFailedIn(
  place: Place,
  id: string | true,
  { files: args, otherRunner }: RunRequest,
): Promise<LastFailed> {
  const run = await findRun(place, id === true ? undefined : id);
  const runs = id === true || id === 'latest' ? await withSiblings(run, false) : [run];
  const all = await Promise.all(runs.map(async (each) => readResults(each, await each.lastTurn())));
  const failing = all.filter((results) => walksToRepeat(results).length > 0);
  if (failing.length === 0)
    throw new NothingToRunError(`No walk failed in run ${run.id}.`, 'Leave --last-failed out to run them all.');
  const differing = differingVariables(failing.map(({ record }) => record));
  if (differing.length > 0)
    throw new UsageError(
      `The shards that failed ran with different values of ${differing.join(', ')}.`,
      `Name one run at a time, as in --last-failed ${failing[0].run.id}.`,
    );

  const [{ record }] = failing;
  const index = withTaken(
    failing[0].index,
    failing.flatMap((results) => takenIn(results.index)),
  );
  const { project } = place;
  const namesFiles =
    otherRunner.with !== undefined || args.some((arg) => !looksLikeId(arg) || existsSync(resolve(project.cwd, arg)));
  const found = namesFiles
    ? await findSuites(project, args, otherRunner)
    : withEarlierFiles(project, args, index.plan.files);
  const files = index.plan.files.filter((file) => !namesFiles || (found.files.includes(file) && !found.lines[file]));
  return {
    plan: { ...index.plan, files, walks: union(failing.map(walksToRepeat)) },
    variables: record.settings,
    found,
  };
}

function walksToRepeat({ index, table, record }: RunResults): Ranges {
  return table.where(
    index.plan.walks,
    (ending) =>
      failsTheRun(ending) ||
      ending.outcome === 'missing' ||
      (ending.outcome === 'flaky' && record.settings.failOnFlaky),
  );
}

/** The project's suite files, to which a suite may have moved, and any other file that the earlier run was given. */
function withEarlierFiles(project: Project, ids: readonly string[], earlier: string[]): Found {
  const files = new Set(earlier.filter((file) => existsSync(resolve(project.root, file))));
  try {
    for (const file of findFiles(project, []).files) files.add(file);
  } catch (error) {
    if (!(error instanceof NothingToRunError)) throw error;
  }
  return { files: [...files].sort(), lines: {}, ids: [...ids] };
}
