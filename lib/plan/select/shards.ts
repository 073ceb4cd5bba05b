import { UsageError } from '../../base/errors.js';
import { append, type Ranges, sizeOf, slice } from '../../search/space/ranges.js';
import type { Plan } from '../plan.js';

export interface Shard {
  /** From 1. */
  index: number;
  total: number;
}

/** One shard's walks: a slice of every suite. Over all suites, no two shards differ by more than one walk. */
export function shardOf({ suites, walks }: Plan, { index, total }: Shard, isolated: boolean): Ranges {
  const serial = suites.find(({ serials }) => serials.length > 0);
  if (serial && !isolated && total > 1) {
    throw new UsageError(
      `Suite "${serial.name}" has serial actions, so shards that share a system would change it under each other.`,
      'Pass --isolated if each shard has a system of its own, or run this suite without --shard.',
    );
  }
  const limited = suites.find(({ maxAtOnce }) => maxAtOnce !== undefined);
  if (limited && !isolated && total > 1) {
    throw new UsageError(
      `Suite "${limited.name}" has ${limited.hasPool ? 'a pool, whose items' : 'maxAtOnce, which'} shards cannot share out between them.`,
      'Pass --isolated if each shard has a system of its own, or run this suite without --shard.',
    );
  }
  const taken: Ranges = [];
  let dealt = 0;
  for (const { first, count } of suites) {
    const own = slice(walks, first, first + count);
    const size = sizeOf(own);
    // Each shard gets as many walks as dealing them out one by one would give it. They are adjacent walks, so that it
    // enters few branches.
    const dealtBelow = (shard: number, among: number): number =>
      Math.floor(among / total) * shard + Math.min(among % total, shard);
    const before = (shard: number): number => dealtBelow(shard, dealt + size) - dealtBelow(shard, dealt);
    const from = slice(own, first, first + count, before(index - 1)).at(-1) ?? first;
    const part = slice(own, from, first + count, before(index) - before(index - 1));
    for (let at = 0; at < part.length; at += 2) append(taken, part[at], part[at + 1]);
    dealt += size;
  }
  return taken;
}
