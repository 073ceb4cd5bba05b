import type { LedgerEntry } from '../../store/records.js';
import type { RunStore } from '../../store/run-store.js';

export type EntryInTurn = LedgerEntry & { turn: number };

/** A cache: every batch after a barrier needs these entries, and there may be thousands of them. */
const known = new WeakMap<LedgerEntry[], EntryInTurn[]>();

/**
 * Says which commits of these turns hold which walks' states. A turn's ledger is stored in the next turn, and `latest` is
 * a turn that has not been stored yet.
 */
export async function ledgerEntriesOf(
  run: RunStore,
  turns: number[],
  latest?: { number: number; ledger: LedgerEntry[] },
): Promise<EntryInTurn[]> {
  const ledgers = await Promise.all(
    turns.map(async (turn) => (turn + 1 === latest?.number ? latest : await run.turn(turn + 1)).ledger),
  );
  return ([] as EntryInTurn[]).concat(
    ...ledgers.map((ledger, at) => {
      if (!known.has(ledger))
        known.set(
          ledger,
          ledger.map((entry) => ({ ...entry, turn: turns[at] })),
        );
      return known.get(ledger) as EntryInTurn[];
    }),
  );
}
