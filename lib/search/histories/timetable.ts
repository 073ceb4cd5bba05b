// Says which calls of a history may take effect next, given those that have.

/** For each call: the calls that returned just when it started, and that come before it although their times touch. */
type Follows = (number[] | undefined)[];

/** Calls, each with a `kind`. Calls of one kind do the same to every state, and differ only in their times. */
export interface TimedCalls {
  /** The calls that returned, in the order of their ends. A call is known by its position here. */
  startMs: Float64Array;
  endMs: Float64Array;
  kind: Int32Array;
  follows?: Follows;
  /** The calls with an unknown outcome, by kind, with the starts of each kind and the kinds themselves in rising order of time. */
  unknown: { kind: number; startMs: number[]; follows?: Follows }[];
}

const LEAST_BLOCK_SIZE = 4;

export class Timetable {
  /** Calls that overlap have different slots. So a set of overlapping calls is one bit for each slot, however long the history is. */
  readonly slotOf: Int32Array;
  readonly slots: number;
  /** For each block of calls, in rising order: the calls that may be open when one of the block ends. */
  readonly open: Int32Array;
  /** The calls that another has to follow because of a tie. */
  readonly followed = new Set<number>();
  private readonly blockStarts: Int32Array;
  private readonly blockSize: number;

  constructor({ startMs, endMs, follows, unknown }: TimedCalls) {
    for (const lists of [follows, ...unknown.map((each) => each.follows)])
      for (const earlier of lists ?? []) for (const call of earlier ?? []) this.followed.add(call);
    const { length } = endMs;
    const byStart = Int32Array.from(endMs.keys()).sort((a, b) => startMs[a] - startMs[b]);
    this.slotOf = new Int32Array(length);
    const free: number[] = [];
    let slots = 0;
    let ended = 0;
    for (const call of byStart) {
      // Calls that only touch count as overlapping, since the clock cannot tell which came first.
      while (endMs[ended] < startMs[call]) free.push(this.slotOf[ended++]);
      this.slotOf[call] = free.pop() ?? slots++;
    }
    this.slots = slots;

    // One list for each call would take `slots` times the memory of the history. A list for each block takes about twice.
    this.blockSize = Math.max(LEAST_BLOCK_SIZE, slots);
    this.blockStarts = new Int32Array(Math.ceil(length / this.blockSize) + 1);
    this.open = new Int32Array(length + slots * this.blockStarts.length);
    let open: number[] = [];
    for (let first = 0, started = 0, block = 0; first < length; first += this.blockSize, block++) {
      const untilMs = endMs[Math.min(first + this.blockSize, length) - 1];
      open = open.filter((call) => call >= first);
      // Where many calls end at the same time, those beyond the block all overlap, so there are at most `slots` of them.
      while (started < length && startMs[byStart[started]] <= untilMs) open.push(byStart[started++]);
      this.open.set(
        open.sort((a, b) => a - b),
        this.blockStarts[block],
      );
      this.blockStarts[block + 1] = this.blockStarts[block] + open.length;
    }
  }

  /** The position of a call in its own block's part of `open`. The calls that may overlap its end follow it. */
  openFrom(call: number): number {
    return this.blockStarts[Math.floor(call / this.blockSize)] + (call % this.blockSize);
  }

  openEnd(call: number): number {
    return this.blockStarts[Math.floor(call / this.blockSize) + 1];
  }
}
