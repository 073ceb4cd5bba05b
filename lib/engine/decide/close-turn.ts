import { inOrder } from '../../base/in-order.js';
import type { Plan } from '../../plan/plan.js';
import type { RunError } from '../../results/details.js';
import { addToScore, forEachPacked, OutcomeTable, type Score } from '../../results/outcome-table.js';
import { append, includes, type Ranges, rangesOf, slice, subtract, union } from '../../search/space/ranges.js';
import type { Claim, LedgerEntry, SerialOutcome, Turn } from '../../store/records.js';
import type { RunStore } from '../../store/run-store.js';
import { commitOf } from '../attempt.js';
import type { TimedBatch } from '../batch-planner.js';
import type { StageContext } from '../context.js';
import type { Work } from '../executor.js';

/**
 * Extra time after a claim's deadline, as a share of the lease. It allows for clocks that differ, and for a worker that
 * takes a moment to die.
 */
const GRACE = 0.1;

/** What came of a turn, once nothing of it can still be running. */
export interface ClosedTurn extends Score {
  ledger: LedgerEntry[];
  ended: Ranges;
  /** The walks that took their workers down. */
  fatal: Ranges;
  /** The lost walks that ran past their timeouts while other walks held the thread. They have to run singly. */
  crowdedOut: Ranges;
  crashed: boolean;
  /** Why some attempt could not begin. */
  startError?: RunError;
  serial?: SerialOutcome;
  batches: TimedBatch[];
}

export function nothingClosed(): ClosedTurn {
  return { ledger: [], ended: [], fatal: [], crowdedOut: [], tally: {}, failing: 0, crashed: false, batches: [] };
}

/** Keeps new attempts out of a turn and sums up its commits. While a claim is open, it says how long to wait instead. */
export async function closeTurn(
  context: StageContext,
  run: RunStore,
  turn: Turn,
): Promise<ClosedTurn | { waitMs: number }> {
  await run.close(turn.number);
  const attempts = await run.attempts(turn.number);

  for await (const { first, claim, waitMs } of uncommittedClaims(context, run, turn, attempts)) {
    if (waitMs > 0) return { waitMs };
    const nextFirst = attempts.find((other) => other.first > first)?.first;
    const work = lostWork(turn, (await run.index()).plan, first, claim, nextFirst);
    // Commit the work as lost. If its holder was only slow and commits first, the holder's commit counts and this one
    // is ignored.
    await run.createCommit(turn.number, commitOf(first, Date.now(), work));
  }

  const closed = nothingClosed();
  const ended: Ranges[] = [];
  const fatal: Ranges[] = [];
  for await (const commit of inOrder(attempts, ({ first }) => run.commit(turn.number, first), run.store.readsAtOnce)) {
    const { first, end, waiting, holding, lost } = commit;
    const own: Ranges = [];
    forEachPacked(commit.outcomes, (from, to, ending) => {
      append(own, from, to);
      if (ending.fatal) fatal.push([from, to]);
      addToScore(closed, ending, to - from);
    });
    ended.push(own);
    closed.ledger.push({ first, end, waiting, holding, lost });
    if (commit.crowdedOut) closed.crowdedOut = union([closed.crowdedOut, commit.crowdedOut]);
    closed.crashed ||= commit.crash !== undefined;
    closed.startError ??= commit.startError;
    closed.serial ??= commit.serial;
    const { walksMs = commit.endedAt - commit.startedAt } = commit;
    closed.batches.push({ walks: union([own, waiting]), ms: walksMs });
  }
  return { ...closed, ended: union(ended), fatal: union(fatal) };
}

/** Whether some attempt at the turn's work may still be running. */
export async function hasOpenClaim(
  context: Pick<StageContext, 'hasGone'>,
  run: RunStore,
  turn: Turn,
): Promise<boolean> {
  for await (const { waitMs } of uncommittedClaims(context, run, turn, await run.attempts(turn.number)))
    if (waitMs > 0) return true;
  return false;
}

function uncommittedClaims(
  { hasGone }: Pick<StageContext, 'hasGone'>,
  run: RunStore,
  turn: Turn,
  attempts: { first: number; committed: boolean }[],
): AsyncGenerator<{ first: number; claim: Claim; waitMs: number }> {
  return inOrder(
    attempts.filter(({ committed }) => !committed),
    async ({ first }) => {
      const { leaseMs } = (await run.record()).settings;
      // The claim may be renewed while the read is under way, so its deadline is compared with the time before the read.
      const askedAt = Date.now();
      const claim = await run.claim(turn.number, first);
      const isGone = claim.holder && hasGone?.(claim.holder);
      return { first, claim, waitMs: isGone ? 0 : claim.deadline + leaseMs * GRACE - askedAt };
    },
  );
}

/**
 * The results of an attempt whose process was lost: the failures that its claim has stored count, and its other walks are
 * lost. If the next claim starts inside its range, the range ends there.
 */
function lostWork({ job }: Turn, { scopes }: Plan, first: number, claim: Claim, nextFirst = claim.end): Work {
  const leftovers = scopes.some((scope) => scope !== 'run')
    ? ['A process was lost, so the fixtures that its workers and walks had set up may not be torn down.']
    : [];
  if (job?.kind !== 'segments') {
    const { patches = [], values = [] } = claim.serial ?? {};
    const why = 'The process that ran it was lost.';
    return { serial: { status: 'lost', started: true, patches, values, why }, leftovers };
  }
  const end = Math.min(claim.end, nextFirst);
  const walks = slice(job.walks, first, end);
  const failures = (claim.failures ?? []).filter(({ detail }) => includes(walks, detail.walk));
  const table = new OutcomeTable();
  for (const { ending, detail } of failures) table.fill(detail.walk, detail.walk + 1, table.codeOf(ending));
  const details = failures.map(({ detail }) => detail);
  const lost = subtract(walks, rangesOf(details.map(({ walk }) => walk)));
  return { end, lost, leftovers, outcomes: table.pack(walks), details };
}
