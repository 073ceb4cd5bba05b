import type { CapShare } from '../protocol/protocol.js';

/** Gives each running walk a free pool index from the worker's share of the suite's cap. */
export class PoolIndexes {
  private readonly taken = new Set<number>();

  take({ first }: CapShare): number {
    let poolIndex = first;
    while (this.taken.has(poolIndex)) poolIndex++;
    this.taken.add(poolIndex);
    return poolIndex;
  }

  giveBack(poolIndex: number): void {
    this.taken.delete(poolIndex);
  }
}
