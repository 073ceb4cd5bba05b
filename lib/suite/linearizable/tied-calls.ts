// Calls whose times touch count as overlapping, since the clock cannot tell which came first. But a client knows the order
// of its own calls: one that starts just when another of its calls has returned comes after that one.

import type { Call } from '../../base/histories/call.js';
import { lastAtOrBefore } from '../../search/space/ranges.js';

const keyOf = ({ client }: Call, atMs: number): string => `${atMs} ${String(client)}`;
const takesTime = ({ outcome, startMs, endMs }: Call): boolean => outcome === 'ok' && startMs !== endMs;

/**
 * For each call with such a tie, the positions in `returned` of the calls that it follows. `calls` is in the history's own
 * order, which decides between calls that take no time. `endMs` has the ends of `returned`, which are rising.
 */
export function tiesOf(calls: readonly Call[], returned: readonly Call[], endMs: Float64Array): Map<Call, number[]> {
  const ties = new Map<Call, number[]>();
  const isAnEnd = (atMs: number): boolean => endMs[lastAtOrBefore(endMs, atMs)] === atMs;
  const tied = calls.filter((call) => call.outcome !== 'failed' && call.client !== undefined && isAnEnd(call.startMs));
  if (tied.length === 0) return ties;
  const latest = new Map<string, number[]>();
  const instants = new Map<Call, number>();
  for (const [at, call] of returned.entries()) {
    const key = keyOf(call, endMs[at]);
    if (!takesTime(call)) instants.set(call, at);
    else if (!latest.get(key)?.push(at)) latest.set(key, [at]);
  }
  for (const call of [...tied.filter((each) => !takesTime(each)), ...tied.filter(takesTime)]) {
    const key = keyOf(call, call.startMs);
    const earlier = latest.get(key);
    if (earlier) ties.set(call, earlier);
    const at = instants.get(call);
    if (at !== undefined) latest.set(key, [at]);
  }
  return ties;
}
