// Decides which suite file each worker of a pool takes its next walks from. A worker serves one file, so every change of
// file costs a process. Where files are not kept apart, all walks count as those of one file. In a round, each
// series counts as a file.

import type { WalkIndex } from '../../plan/walk-index.js';
import { type Ranges, slice, subtract, union } from '../../search/space/ranges.js';
import type { Slot } from './slot.js';

interface Share {
  /** The range of walks that this worker may run, without being replaced by a new one. */
  walks: Ranges;
  /** The worker has torn down the fixtures of the suites before this walk, and does not go back to them. */
  lowestWalk: number;
}

export class FileShares {
  private readonly shares = new Map<Slot, Share>();

  constructor(private readonly index: WalkIndex) {}

  /** Those of the walks whose file no worker has open. Taking one of them always costs a new worker. */
  untouched(walks: Ranges): Ranges {
    return subtract(walks, union([...this.shares.values()].map((share) => share.walks)));
  }

  /**
   * The next walk for a slot: from its own file, else from a file that no worker has, else (only if `isLongTurn`) from
   * another worker's file.
   */
  nextWalk(slot: Slot, left: Ranges, isLongTurn: boolean): number | undefined {
    const { walks = [], lowestWalk = 0 } = this.shares.get(slot) ?? {};
    const [ofOwn] = slice(left, lowestWalk, walks[1] ?? 0, 1);
    const [ofOther] = subtract(left, walks);
    return ofOwn ?? this.untouched(left)[0] ?? (isLongTurn ? ofOther : undefined);
  }

  /** Gives the slot the file of this walk, and returns the end of that file's walks. */
  assign(slot: Slot, walk: number): number {
    const { index } = this;
    const known = this.shares.get(slot)?.walks ?? [];
    if (known[0] <= walk && walk < known[1]) return known[1];
    const walks = index.workerRange(walk);
    this.shares.set(slot, { walks, lowestWalk: walks[0] });
    return walks[1];
  }

  /** Notes that the slot's worker has come as far as this walk. */
  advance(slot: Slot, walk: number): void {
    const share = this.shares.get(slot);
    if (share && this.index.plan.scopes.includes('suite')) share.lowestWalk = this.index.suiteOf(walk).first;
  }

  /** The slot's worker has gone, or takes no more walks. */
  free(slot: Slot): void {
    this.shares.delete(slot);
  }
}
