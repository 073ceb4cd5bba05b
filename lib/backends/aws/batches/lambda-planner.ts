import type { BatchPlanner } from '../../../engine/batch-planner.js';
import type { WalksTask } from '../../../store/records.js';
import { cutBatches } from './cut-batches.js';
import { overdueAfterMs, pacesAfter, partsOf } from './paces.js';

/** Lists a turn's batches for the Map state, in sizes chosen from how long each suite's walks have taken. */
export const lambdaPlanner: BatchPlanner = {
  async list(run, { number, job, paces }) {
    const { workers } = (await run.record()).settings;
    const batches = cutBatches(partsOf(await run.index(), job as WalksTask, paces), workers);
    return { batchesKey: await run.putBatches(number, batches), workers };
  },

  learn: (index, { job, paces }, batches) =>
    job?.kind === 'segments' ? pacesAfter(index, job, batches, paces) : paces,

  async cutAfterMs(run, { job, paces }, walks) {
    return overdueAfterMs(await run.index(), job as WalksTask, paces, (await run.record()).settings.workers, walks);
  },
};
