import type { LedgerEntry } from '../../store/records.js';
import type { RunStore } from '../../store/run-store.js';

export type Source = LedgerEntry & { turn: number };

/** Every batch after a barrier asks, and there may be thousands of commits before it. */
const known = new WeakMap<LedgerEntry[], Source[]>();

/** The commits of these turns. A turn's ledger is in the record of the next, which `latest` stands in for until it is written. */
export async function sourcesOf(
  run: RunStore,
  turns: number[],
  latest?: { number: number; ledger: LedgerEntry[] },
): Promise<Source[]> {
  const ledgers = await Promise.all(
    turns.map(async (turn) => (turn + 1 === latest?.number ? latest : await run.turn(turn + 1)).ledger),
  );
  return ([] as Source[]).concat(
    ...ledgers.map((ledger, at) => {
      if (!known.has(ledger))
        known.set(
          ledger,
          ledger.map((entry) => ({ ...entry, turn: turns[at] })),
        );
      return known.get(ledger) as Source[];
    }),
  );
}
