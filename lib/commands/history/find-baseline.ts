import { resolve } from 'node:path';
import { plural } from '../../base/counts.js';
import { isCombwalkError, UsageError } from '../../base/errors.js';
import { nearest } from '../../base/nearest.js';
import { FORMAT } from '../../base/versions.js';
import { plainBranch } from '../../project/origin.js';
import { readBaselineFile, suitesOfFile } from '../../report/baseline/baseline-file.js';
import { batchOf, suitesOfShards, withShard } from '../../store/baseline/from-runs.js';
import type { Baseline } from '../../store/history/history-records.js';
import { isUnreadable } from '../../store/record-codec.js';
import { type Listener, notify } from '../inputs/listener.js';
import type { BaselineOptions } from '../inputs/request.js';
import { baselineOfBranch, type FoundBaseline, nameOfRun } from './branch-baseline.js';
import type { History, PastRun } from './history.js';
import { byPipeline } from './pipeline-order.js';

const RUN_ID = /^\d{8}-\d{4}-[0-9a-z]{8}$/;
const FILE = /\.json$/i;
/** Limits the search. Otherwise a suite that the branch has never run would cause the branch's whole history to be read. */
const MOST_RUNS_OF_A_BRANCH = 1000;

export interface BaselineSearch {
  cwd: string;
  /** The project, the branch, the pipeline and the suites of the run that is compared. */
  project: string;
  branch?: string;
  pipeline?: string;
  suites: string[];
  /** That run's id, if it is stored already. Only runs that started before it are then the latest. */
  before?: string;
  history(): Promise<History>;
  listener: Listener;
}

/** The branch that a value of `--baseline` names, if it names one. */
export function branchIn(value: string): string | undefined {
  return FILE.test(value) || value === 'latest' || RUN_ID.test(value) ? undefined : plainBranch(value);
}

/** Reads what `--baseline` names: a file, a run or a branch. */
export async function findBaseline(
  { baseline: value, failOn }: BaselineOptions & { baseline: string },
  search: BaselineSearch,
): Promise<Baseline> {
  const settings = { format: FORMAT, failOn: failOn === 'new' ? failOn : undefined };
  const branch = branchIn(value);
  if (branch !== undefined) return { ...settings, ...(await ofBranch(branch, search)) };
  const found = FILE.test(value) ? ofFile(value, search) : await ofRun(value, search);
  if (found.suites.some(({ name }) => search.suites.includes(name))) return { ...settings, ...found };
  const some = (names: string[]): string => names.slice(0, 3).join(', ') + (names.length > 3 ? ', …' : '');
  throw new UsageError(
    `The baseline, ${found.name}, is of other suites: it has ${some(found.suites.map(({ name }) => name)) || 'none'}, and this run has ${some(search.suites)}.`,
    'Give a baseline that was made from these suites.',
  );
}

function earlierOf(runs: PastRun[], { before }: BaselineSearch): PastRun[] {
  return runs.filter(({ runId }) => before === undefined || runId < before);
}

function ofFile(name: string, { cwd, listener }: BaselineSearch): FoundBaseline {
  const file = readBaselineFile(resolve(cwd, name));
  const older = file.failures.filter(({ symptoms }) => !symptoms).length;
  if (older > 0)
    notify(
      listener,
      `${name} has ${plural(older, 'failure')} from an earlier release, which may excuse other failures too. Write it again, with \`combwalk run --reporter baseline=${name}\`, and delete any entry that still has no "symptoms".`,
    );
  return { name, suites: suitesOfFile(file) };
}

async function ofBranch(branch: string, search: BaselineSearch): Promise<FoundBaseline> {
  const history = await search.history();
  const runs = earlierOf(history.onBranches(branch), search).slice(0, MOST_RUNS_OF_A_BRANCH);
  const isOwn = branch === search.branch;
  const records = byPipeline(history.recordsOf(runs), isOwn ? search.pipeline : undefined);
  const found = await baselineOfBranch(branch, records, search, (text) => notify(search.listener, text));
  return { ...found, ownBranch: isOwn ? branch : undefined };
}

async function latestOwn(history: History, search: BaselineSearch): Promise<PastRun | undefined> {
  for await (const { runId } of history.ownRecordsOf(earlierOf(history.runs, search)))
    return history.runs.find((run) => run.runId === runId);
  return undefined;
}

/** A run that is named by its id is taken as given. */
async function ofRun(id: string, search: BaselineSearch): Promise<FoundBaseline> {
  const history = await search.history();
  const run = id === 'latest' ? await latestOwn(history, search) : history.runs.find(({ runId }) => runId === id);
  if (!run) {
    const near = nearest(
      id,
      history.runs.map(({ runId }) => runId),
    );
    throw new UsageError(
      id === 'latest'
        ? 'There is no earlier run to be the baseline.'
        : `There is no finished run ${id} to be the baseline.`,
      `${near ? `Did you mean "${near}"? ` : ''}\`combwalk runs\` lists them. Or name a branch, which may have no runs yet.`,
    );
  }
  const record = await run.read().catch((error) => {
    if (!isUnreadable(error) || !isCombwalkError(error)) throw error;
    throw new UsageError(`Run ${run.runId} cannot be the baseline. ${error.problem}`, 'Give another run.', {
      cause: error,
    });
  });
  let shards = [record];
  const [at, reach] = [history.runs.indexOf(run), 2 * ((record.shard?.total ?? 1) - 1)];
  const neighbours = history.runs.slice(Math.max(0, at - reach), at + reach + 1);
  for await (const other of history.recordsOf(record.shard ? earlierOf(neighbours, search) : []))
    if (batchOf(other) === batchOf(record)) shards = withShard(shards, other);
  // Note if `latest` is a run of this same branch: it may then be an earlier attempt of this very CI job.
  const isOwn = id === 'latest' && record.origin?.branch === search.branch;
  const ownBranch = isOwn ? (search.branch ?? '') : undefined;
  return { name: nameOfRun(record), runId: record.runId, ownBranch, suites: suitesOfShards(shards) };
}
