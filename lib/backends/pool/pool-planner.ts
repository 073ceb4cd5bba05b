import type { BatchPlanner } from '../../engine/batch-planner.js';

const COMMITS_PER_LEASE = 12;
const COMMITS_PER_TURN_SO_FAR = 20;

/**
 * A pool cuts batches as its workers need them, so it lists none. It ends each batch after a few seconds, because walks
 * that have no commit run again after a kill. A long turn commits more rarely, so that its ledger stays short.
 */
export const poolPlanner: BatchPlanner = {
  async cutAfterMs(run, turn) {
    const { leaseMs } = (await run.record()).settings;
    return Math.max(leaseMs / COMMITS_PER_LEASE, (Date.now() - turn.at) / COMMITS_PER_TURN_SO_FAR);
  },
};
