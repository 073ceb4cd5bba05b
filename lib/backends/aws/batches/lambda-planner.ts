import type { BatchList, BatchPlanner } from '../../../engine/batch-planner.js';
import { machineSharesOf, sharesStarts } from '../../../plan/shared-starts.js';
import type { WalkIndex } from '../../../plan/walk-index.js';
import { firstFrom, type Ranges, sizeOf, slice } from '../../../search/space/ranges.js';
import { walksTaskOf } from '../../../store/read/turn-work.js';
import type { Turn, WalksTask } from '../../../store/records.js';
import type { RunStore } from '../../../store/run-store.js';
import { concurrencyOf } from '../../../worker/protocol/limits.js';
import { cappedBatchesOf } from './capped-batches.js';
import { cutBatches } from './cut-batches.js';
import { overdueAfterMs, pacesAfter, partsOf } from './paces.js';

/** Taking walks over costs a few requests, an invocation and the start of a worker. */
const WORTH_TAKING_OVER_MS = 2_000;
/**
 * The most idle functions that look for walks to take over. Each keeps listing the turn's records, which costs more as
 * batches are added.
 */
const MOST_HELPERS = 100;
/** A share of test files has to end well within a function's time, since a runner that is stopped loses its coverage. */
const LONGEST_SHARE_MS = 300_000;

async function listOf(run: RunStore, turn: Turn): Promise<BatchList> {
  const { workers } = (await run.record()).settings;
  const [index, job] = [await run.index(), walksTaskOf(turn) as WalksTask];
  if (index.isInOrder(job.walks[0])) return { batches: seriesBatchesOf(index, job.walks), workers };
  const suite = index.suiteOf(job.walks[0]);
  if (sharesStarts(suite)) return { batches: machineSharesOf(suite, job.walks, workers, LONGEST_SHARE_MS), workers };
  const batches =
    (await cappedBatchesOf(run, turn))?.map(({ first, end }) => ({ first, end })) ??
    cutBatches(partsOf(index, job, turn.paces), workers);
  return { batches, workers };
}

function seriesBatchesOf(index: WalkIndex, walks: Ranges): BatchList['batches'] {
  const batches = [];
  for (let first = firstFrom(walks, 0); first !== undefined; ) {
    const end = slice(walks, first, index.workerRange(first)[1]).at(-1) as number;
    batches.push({ first, end });
    first = firstFrom(walks, end);
  }
  return batches;
}

/** Lists a turn's batches for the Map state, in sizes chosen from how long each suite's walks have taken. */
export const lambdaPlanner: BatchPlanner = {
  list: listOf,

  async takeoverIn(run, turn, end) {
    const job = walksTaskOf(turn) as WalksTask;
    // No takeover if the walks are only torn down (quick), belong to a round (few), or have a cap (a share cannot move).
    if (job.abandon || run.round || (await cappedBatchesOf(run, turn))) return undefined;
    const [{ batches, workers }, { settings }, index] = await Promise.all([
      listOf(run, turn),
      run.record(),
      run.index(),
    ]);
    if (index.isUnsplittable(job.walks[0])) return undefined;
    if (Math.min(batches.length, workers) === 1 || batches.length === sizeOf(job.walks)) return undefined;
    const lastWave = batches.slice(-workers);
    const every = Math.ceil(lastWave.length / MOST_HELPERS);
    const helpers = lastWave.filter((_, at) => at % every === 0);
    const limits = partsOf(index, job).map(({ walks }) => concurrencyOf(index.suiteOf(walks[0]).plan, settings));
    return {
      batches: batches.length,
      workers,
      helpers: helpers.length,
      isHelper: helpers.some((batch) => batch.end === end),
      concurrency: job.runSingly ? 1 : Math.min(...limits),
      worthMs: WORTH_TAKING_OVER_MS,
    };
  },

  async capShareOf(run, turn, walk) {
    return (await cappedBatchesOf(run, turn))?.find(({ end }) => walk < end)?.capShare;
  },

  learn(index, closed, batches) {
    const task = walksTaskOf(closed);
    return task && closed.round === undefined ? pacesAfter(index, task, batches, closed.paces) : closed.paces;
  },

  async cutAfterMs(run, turn, walks) {
    const { workers } = (await run.record()).settings;
    return overdueAfterMs(await run.index(), walksTaskOf(turn) as WalksTask, turn.paces, workers, walks);
  },
};
