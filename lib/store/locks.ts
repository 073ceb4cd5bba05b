import { createHash } from 'node:crypto';
import * as z from 'zod/mini';
import { count, runId } from '../base/schema.js';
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

/** One lock's records. Each taker writes the next number, create-only, and the highest holds. */
export class LockStore {
  private readonly folder: string;

  constructor(
    private readonly store: Store,
    name: string,
  ) {
    this.folder = `locks/${createHash('sha256').update(name.normalize()).digest('hex').slice(0, 32)}/`;
  }

  async latest(): Promise<{ number: number; record?: LockRecord }> {
    for (;;) {
      const number = (await this.numbers()).at(-1);
      if (number === undefined) return { number: -1 };
      const bytes = await this.store.get(this.keyOf(number));
      // A later taker has removed it.
      if (!bytes) continue;
      const where = `${this.store.location}/${this.keyOf(number)}`;
      const damaged = (why: string): Error => damagedRecord(where, why, 'If no run holds the lock, delete that file.');
      return { number, record: parseRecord(LockRecord, () => unpackText(bytes), where, damaged) };
    }
  }

  /** Says whether the lock is now this record's. */
  async take(number: number, record: LockRecord): Promise<boolean> {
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
