import { inOrder } from '../in-order.js';
import type { RunError } from '../results/details.js';
import type { Tally } from '../results/ending.js';
import { forEachPacked } from '../results/outcome-table.js';
import { append, type Ranges, sizeOf, slice, union } from '../space/ranges.js';
import type { Claim, Commit, LedgerEntry, SerialOutcome, Turn } from '../store/records.js';
import type { RunStore } from '../store/run-store.js';
import { commitOf } from './attempt.js';
import type { StageContext } from './context.js';

/** Allows for clocks that differ, and for a worker that takes a moment to die. */
const GRACE = 0.1;

/** What came of a turn, once nothing of it can still be running. */
export interface ClosedTurn {
  ledger: LedgerEntry[];
  ended: Ranges;
  /** The walks that took their workers down. */
  fatal: Ranges;
  tally: Tally;
  crashed: boolean;
  trouble?: RunError;
  serial?: SerialOutcome;
  busyMs: number;
}

export function nothingClosed(): ClosedTurn {
  return { ledger: [], ended: [], fatal: [], tally: {}, crashed: false, busyMs: 0 };
}

/** Keeps new attempts out of a turn and sums up its commits. While a claim is open, it says how long to wait instead. */
export async function closeTurn(
  context: StageContext,
  run: RunStore,
  turn: Turn,
): Promise<ClosedTurn | { waitMs: number }> {
  const { leaseMs } = (await run.record()).settings;
  await run.close(turn.number);
  const attempts = await run.attempts(turn.number);

  for await (const { first, claim } of inOrder(
    attempts.filter(({ committed }) => !committed),
    async ({ first }) => ({ first, claim: await run.claim(turn.number, first) }),
  )) {
    const waitMs = claim.deadline + leaseMs * GRACE - Date.now();
    if (waitMs > 0 && !(claim.holder && context.hasGone?.(claim.holder))) return { waitMs };
    // Whichever commit is written first holds: this one, or that of a holder who was only slow.
    await run.createCommit(
      turn.number,
      lostCommit(turn, first, claim, attempts.find((other) => other.first > first)?.first),
    );
  }

  const closed = nothingClosed();
  const ended: Ranges[] = [];
  const fatal: Ranges[] = [];
  for await (const commit of inOrder(attempts, ({ first }) => run.commit(turn.number, first))) {
    const { first, end, waiting, holding, lost } = commit;
    const own: Ranges = [];
    forEachPacked(commit.outcomes, (from, to, ending) => {
      append(own, from, to);
      if (ending.fatal) fatal.push([from, to]);
      closed.tally[ending.outcome] = (closed.tally[ending.outcome] ?? 0) + to - from;
    });
    ended.push(own);
    closed.ledger.push({ first, end, waiting, holding, lost });
    closed.crashed ||= commit.crash !== undefined;
    closed.trouble ??= commit.trouble;
    closed.serial ??= commit.serial;
    if (sizeOf(own) + sizeOf(waiting) > 0) closed.busyMs += commit.endedAt - commit.startedAt;
  }
  return { ...closed, ended: union(ended), fatal: union(fatal) };
}

/** A claim that another starts inside had handed on the rest of its range. */
function lostCommit({ job }: Turn, first: number, claim: Claim, nextFirst = claim.end): Commit {
  const why = 'The process that ran it was lost.';
  if (job?.kind !== 'segments')
    return commitOf(first, Date.now(), { serial: { status: 'lost', started: true, patches: [], values: [], why } });
  const end = Math.min(claim.end, nextFirst);
  return commitOf(first, Date.now(), { end, lost: slice(job.walks, first, end) });
}
