import type { Score } from '../results/outcome-table.js';
import type { Turn } from '../store/records.js';
import type { RunStore } from '../store/run-store.js';

/**
 * Returns a function that winds the run down once a turn's batches have together reached `--bail`. A batch knows only
 * its own failures, and `advance` adds them up only when the turn has ended.
 */
export function earlyBail(run: RunStore): (turn: Turn, batches: Iterable<Score>) => void {
  let hasAsked = false;
  return ({ bail, leg }, batches) => {
    if (hasAsked || bail === undefined || [...batches].reduce((sum, { failing }) => sum + failing, 0) < bail) return;
    hasAsked = true;
    run.requestStop(leg, 'bail').catch(() => {});
  };
}
