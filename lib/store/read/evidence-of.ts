import { disturbedFailures } from '../../results/causes/disturbed.js';
import type { Evidence } from '../../results/causes/evidence.js';
import { type Ranges, slice, union } from '../../search/space/ranges.js';
import type { RunResults } from './run-results.js';
import { waitingThrough } from './turn-work.js';

/** What a run shows about each suite of which it took some walk. */
export function evidenceOf(results: RunResults): Evidence[] {
  const { index, table, parts = [results] } = results;
  const waiting: Ranges[][] = [];
  const passedOver: Ranges[][] = [];
  for (const { turns } of parts) {
    for (const { first, end, depth } of turns.flatMap((turn) => waitingThrough(turn, index))) {
      while (passedOver.length <= depth) passedOver.push([]);
      passedOver[depth].push([first, end]);
    }
    for (const [at, { job }] of turns.entries()) {
      if (job?.kind !== 'segments' || job.abandon) continue;
      while (waiting.length <= job.depth) waiting.push([]);
      for (const entry of turns[at + 1]?.ledger ?? []) waiting[job.depth].push(entry.waiting);
    }
  }
  const waited = waiting.map(union);
  const waitedThrough = passedOver.map(union);
  return index.suites
    .map((suite) => ({
      suite,
      table,
      walks: slice(index.plan.walks, suite.first, suite.end),
      waited: suite.plan.serials.length > 0 ? waited : [],
      disturbed: disturbedFailures(suite, table, waitedThrough, index.plan.scopes.includes('walk')),
    }))
    .filter(({ walks }) => walks.length > 0);
}
