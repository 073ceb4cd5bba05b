import type { Seats } from '../protocol/protocol.js';

/** Hands out a worker's share of a suite's seats. A seat's number picks its walk's item in each pool. */
export class SeatKeeper {
  private readonly taken = new Set<number>();

  take({ first }: Seats): number {
    let seat = first;
    while (this.taken.has(seat)) seat++;
    this.taken.add(seat);
    return seat;
  }

  giveBack(seat: number): void {
    this.taken.delete(seat);
  }
}
