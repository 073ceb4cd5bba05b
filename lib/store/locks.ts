import { createHash } from 'node:crypto';
import * as z from 'zod/mini';
import { count, integers, runId } from '../base/schema.js';
import { damagedRecord, packRecord, parseRecord, unpackText } from './record-codec.js';
import { Holder } from './records.js';
import type { Store } from './store.js';

/** Gives a lock to one leg of a run, which `taker` is about to carry on from `turn`. */
export const LockRecord = z.object({
  format: count,
  name: z.string(),
  token: z.string(),
  run: runId,
  turn: count,
  at: count,
  taker: Holder,
});
export type LockRecord = z.infer<typeof LockRecord>;

/** Gives a suite to a run from `turn` on, for as long as its jobs lie among `walks`; or to a replay, which has no `walks`. */
const Holding = z.object({
  run: runId,
  turn: count,
  /** A replay that does not know its suite holds them all. */
  suite: z.optional(z.string()),
  /** The hashes of the items of the suite's pools. */
  items: z.array(z.string()),
  walks: z.optional(integers),
  at: count,
  /** The process that carries the run out. A run on Lambda has none. */
  taker: z.optional(Holder),
});
export type Holding = z.infer<typeof Holding>;

/** The locks of one project's suites. They share a record, so that a suite and its pools' items are taken in one write. */
const SuiteLocks = z.object({ format: count, name: z.string(), token: z.string(), holdings: z.array(Holding) });

/** Begins the name under which a replay holds a lock. A run's id begins with a date. */
export const REPLAY = 'replay-';

export const isReplay = ({ run }: { run: string }): boolean => run.startsWith(REPLAY);

const hashOf = (name: string): string => createHash('sha256').update(name.normalize()).digest('hex').slice(0, 32);

export function namedLockOf(store: Store, name: string): LockStore<LockRecord> {
  return new LockStore(store, `locks/${hashOf(name)}/`, LockRecord);
}

export function suiteLocksOf(store: Store, project: string): LockStore<z.infer<typeof SuiteLocks>> {
  return new LockStore(store, `locks/suites-${hashOf(project)}/`, SuiteLocks);
}

/** One lock's records. Each taker writes the next number, create-only, and the highest holds. */
class LockStore<Lock extends { format: number; token: string }> {
  constructor(
    private readonly store: Store,
    private readonly folder: string,
    private readonly schema: z.ZodMiniType<Lock>,
  ) {}

  async latest(): Promise<{ number: number; record?: Lock }> {
    for (;;) {
      const number = (await this.numbers()).at(-1);
      if (number === undefined) return { number: -1 };
      const bytes = await this.store.get(this.keyOf(number));
      // A later taker has removed it.
      if (!bytes) continue;
      const where = `${this.store.location}/${this.keyOf(number)}`;
      const damaged = (why: string): Error => damagedRecord(where, why, 'If no run holds the lock, delete that file.');
      return { number, record: parseRecord(this.schema, () => unpackText(bytes), where, damaged) };
    }
  }

  /** Says whether the lock is now this record's. */
  async take(number: number, record: Lock): Promise<boolean> {
    await this.store.create(this.keyOf(number), packRecord(record));
    // A successful create is no proof: a slow taker may find a number free because a later taker removed its record.
    if ((await this.latest()).record?.token !== record.token) return false;
    const earlier = (await this.numbers()).filter((other) => other < number);
    await Promise.allSettled(earlier.map((other) => this.store.remove(this.keyOf(other))));
    return true;
  }

  private async numbers(): Promise<number[]> {
    const names = (await this.store.list(this.folder)).filter((name) => /^\d+\.json$/.test(name));
    return names.map((name) => Number.parseInt(name, 10)).sort((a, b) => a - b);
  }

  private keyOf(number: number): string {
    return `${this.folder}${number}.json`;
  }
}
