import { setTimeout } from 'node:timers/promises';
import { inOrder } from '../base/in-order.js';
import { RENEWALS_PER_LEASE } from '../engine/lease.js';
import { OutcomeTable, scoreOf } from '../results/outcome-table.js';
import { sizeOf, slice } from '../search/space/ranges.js';
import { enterEndings } from '../store/read/run-results.js';
import { isOver, walksTaskOf } from '../store/read/turn-work.js';
import type { Turn } from '../store/records.js';
import type { RunStore } from '../store/run-store.js';
import type { Watcher } from './backend.js';

const FIRST_PAUSE_MS = 200;
/** A run's end is seen sooner in the first minute, while a pause is a large part of the whole. */
const EARLY = { ms: 60_000, longestPauseMs: 500 };
const LONGEST_PAUSE_MS = 2000;
/** A turn's batches are read only once the turn has lasted this long. For a short turn, that saves a request for each batch. */
const LOOK_INSIDE_AFTER_MS = 3000;
const LOOK_INSIDE_EVERY_MS = 1000;
/** How many open claims are read for their progress at each look. */
const CLAIMS_READ = 16;

/** The end of each commit that has been read, by its first walk. */
type SeenCommits = Map<number, number>;

/**
 * Follows a run through its store until it is over. `check` is called whenever there is no new turn, and throws if
 * none will come. Before it throws, it must call `hasEnded`: the run may have ended just before its driver went.
 * `onCommitted` is called when a turn has commits for all its walks, and no turn follows it yet.
 */
export async function followStore(
  run: RunStore,
  watcher: Watcher,
  check: (hasEnded: () => Promise<boolean>) => Promise<void>,
  onCommitted?: (turn: Turn, commits: number) => void,
): Promise<void> {
  const startedAt = Date.now();
  let turn = await run.lastTurn();
  let seen: SeenCommits = new Map();
  let sinceMs = Date.now();
  let lookedAt = 0;
  watcher.onTurn(turn);
  for (let pauseMs = FIRST_PAUSE_MS; !isOver(turn); ) {
    const next = await run.findTurn(turn.number + 1);
    if (next) {
      [turn, seen, sinceMs, pauseMs] = [next, new Map(), Date.now(), FIRST_PAUSE_MS];
      watcher.onTurn(turn);
      continue;
    }
    const isLookDue = Date.now() > Math.max(sinceMs + LOOK_INSIDE_AFTER_MS, lookedAt + LOOK_INSIDE_EVERY_MS);
    if (isLookDue && turn.round === undefined && hasUnseenWalks(turn, seen)) {
      await lookInside(run, turn, seen, watcher);
      lookedAt = Date.now();
      if (!hasUnseenWalks(turn, seen)) {
        onCommitted?.(turn, seen.size);
        pauseMs = FIRST_PAUSE_MS;
      }
    }
    await check(async () => isOver(await run.lastTurn()));
    await setTimeout(pauseMs);
    pauseMs = Math.min(pauseMs * 1.3, Date.now() - startedAt < EARLY.ms ? EARLY.longestPauseMs : LONGEST_PAUSE_MS);
  }
}

function hasUnseenWalks(turn: Turn, seen: SeenCommits): boolean {
  const walks = walksTaskOf(turn)?.walks ?? [];
  return [...seen].reduce((sum, [first, end]) => sum + sizeOf(slice(walks, first, end)), 0) < sizeOf(walks);
}

async function lookInside(run: RunStore, turn: Turn, seen: SeenCommits, watcher: Watcher): Promise<void> {
  const attempts = (await run.attempts(turn.number)).filter(({ first }) => !seen.has(first));
  for await (const commit of inOrder(
    attempts.filter(({ committed }) => committed),
    ({ first }) => run.commit(turn.number, first),
    run.store.readsAtOnce,
  )) {
    const table = new OutcomeTable();
    enterEndings(table, commit, false, []);
    seen.set(commit.first, commit.end);
    watcher.onSlow(commit.first, undefined);
    watcher.onScore(commit.first, scoreOf(commit.outcomes));
    for (const detail of commit.details)
      if (table.endingAt(detail.walk).outcome === 'failed' && detail.error)
        watcher.onFailure(table.endingAt(detail.walk), detail);
  }
  // Read open claims only once they are due for renewal, since a claim holds no progress before that.
  const { leaseMs } = (await run.record()).settings;
  const open =
    Date.now() - turn.at > leaseMs / RENEWALS_PER_LEASE
      ? attempts.filter(({ committed }) => !committed).slice(0, CLAIMS_READ)
      : [];
  await Promise.all(
    open.map(async ({ first }) => {
      const { tally = {}, failing = 0, slow, failures = [] } = await run.claim(turn.number, first);
      watcher.onScore(first, { tally, failing });
      watcher.onSlow(first, slow);
      for (const { ending, detail } of failures) watcher.onFailure(ending, detail);
    }),
  );
}
