import type { BatchPlanner } from '../../../engine/batch-planner.js';
import { walksTaskOf } from '../../../runs/turn-work.js';
import type { WalksTask } from '../../../store/records.js';
import { cutBatches } from './cut-batches.js';
import { overdueAfterMs, pacesAfter, partsOf } from './paces.js';
import { seatedBatchesOf } from './seated-batches.js';

/** Lists a turn's batches for the Map state, in sizes chosen from how long each suite's walks have taken. */
export const lambdaPlanner: BatchPlanner = {
  async list(run, turn) {
    const { workers } = (await run.record()).settings;
    const batches =
      (await seatedBatchesOf(run, turn))?.map(({ first, end }) => ({ first, end })) ??
      cutBatches(partsOf(await run.index(), walksTaskOf(turn) as WalksTask, turn.paces), workers);
    return { batchesKey: await run.putBatches(turn.number, batches), workers };
  },

  async seatsOf(run, turn, walk) {
    return (await seatedBatchesOf(run, turn))?.find(({ end }) => walk < end)?.seats;
  },

  learn(index, closed, batches) {
    const task = walksTaskOf(closed);
    return task ? pacesAfter(index, task, batches, closed.paces) : closed.paces;
  },

  async cutAfterMs(run, turn, walks) {
    const { workers } = (await run.record()).settings;
    return overdueAfterMs(await run.index(), walksTaskOf(turn) as WalksTask, turn.paces, workers, walks);
  },
};
