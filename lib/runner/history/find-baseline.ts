import { resolve } from 'node:path';
import { isCombwalkError, UsageError } from '../../base/errors.js';
import { nearest } from '../../base/nearest.js';
import { FORMAT } from '../../base/versions.js';
import { readBaselineFile, suitesOfFile } from '../../report/baseline/baseline-file.js';
import { packRanges, union, unpackRanges } from '../../space/ranges.js';
import type { Baseline, HistoryRecord } from '../../store/history-records.js';
import { isUnreadable } from '../../store/record-codec.js';
import { type Listener, notify } from '../inputs/listener.js';
import type { BaselineOptions } from '../inputs/request.js';
import type { History, PastRun } from './history.js';

const RUN_ID = /^\d{8}-\d{4}-[0-9a-z]{8}$/;

export interface BaselineSearch {
  cwd: string;
  /** The suites of the run that is compared. */
  suites: string[];
  /** That run's id, if it is stored already. Only runs that started before it are then the latest. */
  before?: string;
  history(): Promise<History>;
  listener: Listener;
}

type Found = Omit<Baseline, 'format' | 'failOn'>;

export const isBranch = (value: string): boolean =>
  !/\.json$/i.test(value) && value !== 'latest' && !RUN_ID.test(value);

/** Reads what `--baseline` names: a file, a run or a branch. */
export async function findBaseline(
  { baseline: value, failOn }: BaselineOptions & { baseline: string },
  search: BaselineSearch,
): Promise<Baseline> {
  const settings = { format: FORMAT, failOn: failOn === 'new' ? failOn : undefined };
  if (isBranch(value)) return { ...settings, ...(await ofBranch(value, search)) };
  const found = /\.json$/i.test(value)
    ? { name: value, suites: suitesOfFile(readBaselineFile(resolve(search.cwd, value))) }
    : await ofRun(value, search);
  if (hasAny(found, search.suites)) return { ...settings, ...found };
  const some = (names: string[]): string => names.slice(0, 3).join(', ') + (names.length > 3 ? ', …' : '');
  throw new UsageError(
    `The baseline, ${found.name}, is of other suites: it has ${some(found.suites.map(({ name }) => name)) || 'none'}, and this run has ${some(search.suites)}.`,
    'Give a baseline that was made from these suites.',
  );
}

function hasAny({ suites }: Pick<Found, 'suites'>, names: string[]): boolean {
  return suites.some(({ name }) => names.includes(name));
}

function earlierOf(runs: PastRun[], { before }: BaselineSearch): PastRun[] {
  return runs.filter(({ runId }) => before === undefined || runId < before);
}

/** The branch's latest run that has any of the suites and was not cut short. A run in shards counts once all are there. */
async function ofBranch(branch: string, search: BaselineSearch): Promise<Found> {
  const history = await search.history();
  const shardsSoFar = new Map<string, HistoryRecord[]>();
  for await (const record of history.recordsOf(earlierOf(history.onBranches(branch), search))) {
    if (!record.isFinished) continue;
    const shards = withShard(record.shard ? (shardsSoFar.get(batchOf(record)) ?? []) : [], record);
    shardsSoFar.set(batchOf(record), shards);
    const found = shards.length === (record.shard?.total ?? 1) && together(shards);
    if (found && hasAny(found, search.suites)) return found;
  }
  notify(
    search.listener,
    `Branch "${branch}" has no finished run of these suites yet, so every failure counts as new.`,
  );
  return { name: `branch ${branch}, which has no run`, suites: [] };
}

async function ofRun(id: string, search: BaselineSearch): Promise<Found> {
  const history = await search.history();
  const run = id === 'latest' ? earlierOf(history.runs, search).at(0) : history.runs.find(({ runId }) => runId === id);
  if (!run) {
    const near = nearest(
      id,
      history.runs.map(({ runId }) => runId),
    );
    throw new UsageError(
      id === 'latest'
        ? 'There is no earlier run to be the baseline.'
        : `There is no finished run ${id} to be the baseline.`,
      `${near ? `Did you mean "${near}"? ` : ''}\`combwalk runs\` lists them. Unlike a run, a branch may be given before it has any.`,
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
  return together(shards);
}

/** What the shards of one run have in common. */
function batchOf({ shard, source }: HistoryRecord): string {
  return `${shard?.total} ${source}`;
}

function withShard(shards: HistoryRecord[], record: HistoryRecord): HistoryRecord[] {
  return shards.some(({ shard }) => shard?.index === record.shard?.index) ? shards : [...shards, record];
}

/** Shards have the same plan, so their ranks mean the same walks. */
function together(shards: HistoryRecord[]): Found {
  const suites = new Map<string, HistoryRecord['suites'][number]>();
  for (const suite of shards.flatMap((shard) => shard.suites)) {
    const other = suites.get(suite.name);
    const both = (which: 'tried' | 'ended' | 'passed'): string =>
      packRanges(union([suite.walks[which], other?.walks[which] ?? ''].map(unpackRanges)));
    const walks = other
      ? { ...suite.walks, tried: both('tried'), ended: both('ended'), passed: both('passed') }
      : suite.walks;
    suites.set(suite.name, { ...suite, walks, failures: [...(other?.failures ?? []), ...suite.failures] });
  }
  const [{ runId, origin }] = shards;
  return { name: `run ${runId}${origin?.branch ? ` of ${origin.branch}` : ''}`, runId, suites: [...suites.values()] };
}
