// Wing and Gong's search for an order in which a history's calls can have taken effect. From each point it tries every
// call that started before the first remaining call ended. It goes depth first, and backs up where no call fits.
//
// A call with an unknown outcome never has to take effect, and may do so at any later time. Trying such calls everywhere
// would double the work for each of them. So the search spends one only after it has backed up some way without success.

import { CURSOR, FIRST, Points, QUEUED_NEXT, STATE, TAKEN, USAGE } from './points.js';
import type { TimedCalls, Timetable } from './timetable.js';
import { type Meter, Usages } from './usages.js';

/** The state after a call of this kind, or `REFUSED` if the call would have had another result. The first state is 0. */
export type Transition = (state: number, kind: number) => number;
export const REFUSED = -1;

export interface StateSpace {
  states: number[];
  /** For each kind of call: 1 if it changes none of the states. */
  isRead: Uint8Array;
}

const MAX_STARTING_POINTS = 50_000;

export class OrderSearch {
  /** Set when the search is over: whether there is an order. */
  hasOrder: boolean | undefined;
  /** The furthest that any order has got. If there is no whole order, this is the first call that none explains. */
  furthest = 0;
  /** Set once it is known which kinds of call are reads. */
  isRead: StateSpace['isRead'] | undefined;
  /** Lets an unknown call take effect any number of times. That finds orders which are none, but is much quicker to refute. */
  reusesUnknown = false;
  private readonly usages: Usages;
  private readonly points: Points;
  /**
   * The points that have calls left to try, as one stack for each cost. A point costs 1 for each call that it has yet to
   * get past, and `unknownCost` for each unknown call that it has used or is about to. The cheapest point goes first.
   */
  private queue: Int32Array;
  private cheapest: number;
  private queued = 0;
  private readonly unknownCost: number;

  /** The search takes the calls before `from` as done, and looks for an order that gets past all those before `goal`. */
  constructor(
    private readonly calls: TimedCalls,
    private readonly timetable: Timetable,
    private readonly next: Transition,
    private readonly meter: Meter,
    private readonly from: number,
    private readonly goal: number,
  ) {
    this.usages = new Usages(meter);
    this.points = new Points(timetable.slots, this.usages, meter);
    // A wrong order of two calls mostly shows by the time that each client has made two more.
    this.unknownCost = 2 * timetable.slots;
    this.queue = new Int32Array(goal - from + 1);
    this.cheapest = goal - from;
  }

  /**
   * Starts from each of these states, with every choice of the calls that may have taken effect before `from`. It does
   * not, and returns false, if those are too many.
   */
  startFrom(states: number[]): boolean {
    const { timetable, calls, from, points } = this;
    const open = from === 0 ? [] : [...timetable.open.subarray(timetable.openFrom(from), timetable.openEnd(from))];
    const early = open.filter((call) => calls.startMs[call] <= calls.endMs[from - 1]);
    // It never helps to have a read still to explain, so reads count as done.
    const reads = early.filter((call) => this.isRead?.[calls.kind[call]]);
    const others = early.filter((call) => !reads.includes(call));
    if (states.length * 2 ** others.length > MAX_STARTING_POINTS) return false;
    for (let choice = 0; choice < 2 ** others.length; choice++) {
      const taken = [...reads, ...others.filter((_, bit) => choice & (1 << bit))];
      for (const state of states) {
        const draft = points.draftFrom(0);
        points.rows[draft + STATE] = state;
        for (const call of taken) this.flip(draft, call);
        this.moveOn(draft, from);
        this.keep(draft);
        this.meter.steps++;
      }
    }
    return true;
  }

  /** Searches on, for about this many steps. */
  advance(steps: number): void {
    const { meter } = this;
    for (const until = meter.steps + steps; this.hasOrder === undefined && meter.steps < until; meter.steps++) {
      if (this.queued === 0) {
        this.hasOrder = false;
        return;
      }
      while (this.queue[this.cheapest] === 0) this.cheapest++;
      const point = this.queue[this.cheapest];
      if (this.points.rows[point + CURSOR] >= 0) this.tryReturnedCall(point);
      else this.tryUnknownCall(point);
    }
  }

  /** The states in which the search has tried the call `furthest`. */
  statesAtFurthest(): Set<number> {
    const { rows, width, end } = this.points;
    const states = new Set<number>();
    for (let point = width; point < end; point += width)
      if (rows[point + FIRST] === this.furthest) states.add(rows[point + STATE]);
    return states;
  }

  /** Goes on to the next point that a call which returned leads to. The cursor counts the open calls that were tried. */
  private tryReturnedCall(point: number): void {
    const { timetable, calls } = this;
    const { rows } = this.points;
    const first = rows[point + FIRST];
    const from = timetable.openFrom(first);
    const end = timetable.openEnd(first);
    if (rows[point + CURSOR] === 0 && this.takeRead(point, from, end)) return;
    for (let at = from + rows[point + CURSOR]; at < end; at++) {
      const call = timetable.open[at];
      if (!this.mayComeNext(point, call)) continue;
      this.meter.steps += 1 + ((at - from) >> 4);
      if (this.hasEarlierTwin(point, from, at)) continue;
      const state = this.next(rows[point + STATE], calls.kind[call]);
      if (state === REFUSED) continue;
      rows[point + CURSOR] = at + 1 - from;
      if (this.keep(this.draftAfter(point, call, state))) return;
    }
    this.meter.steps += (end - from) >> 4;
    this.dequeue(point);
    rows[point + CURSOR] = -1;
    if (calls.unknown[0]?.startMs[0] <= calls.endMs[first]) this.enqueue(point, this.cheapest + this.unknownCost);
  }

  /** A read that fits may as well come at once, since it changes nothing for the other calls. The point then needs no other try. */
  private takeRead(point: number, from: number, end: number): boolean {
    const { isRead, calls, timetable } = this;
    if (!isRead) return false;
    const state = this.points.rows[point + STATE];
    for (let at = from; at < end; at++) {
      const call = timetable.open[at];
      if (!isRead[calls.kind[call]] || !this.mayComeNext(point, call)) continue;
      this.meter.steps++;
      if (this.next(state, calls.kind[call]) === REFUSED) continue;
      this.dequeue(point);
      this.keep(this.draftAfter(point, call, state));
      return true;
    }
    return false;
  }

  /** Like `tryReturnedCall`, for unknown calls. The cursor counts their kinds, downward from -1. Of each kind, the earliest unused call is enough. */
  private tryUnknownCall(point: number): void {
    const { points, usages } = this;
    const { rows } = points;
    const { unknown, endMs } = this.calls;
    const byMs = endMs[rows[point + FIRST]];
    for (let at = -1 - rows[point + CURSOR]; at < unknown.length && unknown[at].startMs[0] <= byMs; at++) {
      const { kind } = unknown[at];
      this.meter.steps++;
      if (!this.hasUnused(point, unknown[at], byMs)) continue;
      const state = this.next(rows[point + STATE], kind);
      if (state === REFUSED || state === rows[point + STATE]) continue;
      rows[point + CURSOR] = -2 - at;
      const draft = points.draftFrom(point);
      rows[draft + STATE] = state;
      if (!this.reusesUnknown) rows[draft + USAGE] = usages.withOneMore(rows[point + USAGE], kind);
      if (this.keep(draft)) return;
    }
    this.dequeue(point);
  }

  /** Whether more unknown calls of a kind may have taken effect by now than the point has used. */
  private hasUnused(point: number, { kind, startMs, follows }: TimedCalls['unknown'][number], byMs: number): boolean {
    const used = this.usages.countOf(this.points.rows[point + USAGE], kind);
    if (!follows || startMs[used] !== byMs) return startMs[used] <= byMs;
    // Of those that start just now, some may still have to wait for their own client's last call.
    let first = used;
    while (startMs[first - 1] === byMs) first--;
    let free = first;
    for (let at = first; startMs[at] === byMs; at++, this.meter.steps++) if (this.areDone(point, follows[at])) free++;
    return free > used;
  }

  private mayComeNext(point: number, call: number): boolean {
    const { startMs, endMs, follows } = this.calls;
    if (startMs[call] > endMs[this.points.rows[point + FIRST]] || this.isTaken(point, call)) return false;
    return !follows || this.areDone(point, follows[call]);
  }

  private areDone(point: number, calls: number[] | undefined): boolean {
    return !calls || calls.every((call) => call < this.points.rows[point + FIRST] || this.isTaken(point, call));
  }

  /** Of two calls of one kind that may both come next, the one that ends first can always go first. */
  private hasEarlierTwin(point: number, from: number, at: number): boolean {
    const { open, followed } = this.timetable;
    const { kind, endMs } = this.calls;
    const call = open[at];
    for (let other = from; other < at; other++) {
      const twin = open[other];
      if (kind[twin] !== kind[call] || !this.mayComeNext(point, twin)) continue;
      // If both end at once, then taking this one first may be what lets its client's next call come.
      if (endMs[twin] < endMs[call] || !followed.has(call)) return true;
    }
    return false;
  }

  private draftAfter(point: number, call: number, state: number): number {
    const { rows } = this.points;
    const draft = this.points.draftFrom(point);
    rows[draft + STATE] = state;
    if (call === rows[point + FIRST]) this.moveOn(draft, call + 1);
    else this.flip(draft, call);
    return draft;
  }

  /** Sets a draft's first call to the first one from `call` on that has not taken effect. */
  private moveOn(draft: number, call: number): void {
    let first = call;
    // The bit of a slot is that of the first call to end in it, since a later call in that slot cannot have come yet.
    while (first < this.calls.endMs.length && this.isTaken(draft, first)) this.flip(draft, first++);
    this.points.rows[draft + FIRST] = first;
  }

  private isTaken(point: number, call: number): boolean {
    const slot = this.timetable.slotOf[call];
    return (this.points.rows[point + TAKEN + (slot >> 5)] & (1 << slot)) !== 0;
  }

  private flip(point: number, call: number): void {
    const slot = this.timetable.slotOf[call];
    this.points.rows[point + TAKEN + (slot >> 5)] ^= 1 << slot;
  }

  /** Adds a draft to the search, unless it is known. */
  private keep(draft: number): boolean {
    const first = this.points.rows[draft + FIRST];
    const used = this.usages.totalOf(this.points.rows[draft + USAGE]);
    const left = Math.max(0, this.goal - first);
    if (!this.points.keepDraft()) return false;
    this.furthest = Math.max(this.furthest, first);
    if (left === 0) this.hasOrder = true;
    this.enqueue(draft, left + used * this.unknownCost);
    return true;
  }

  private enqueue(point: number, cost: number): void {
    if (cost >= this.queue.length) {
      const queue = new Int32Array(2 * cost);
      queue.set(this.queue);
      this.queue = queue;
    }
    this.points.rows[point + QUEUED_NEXT] = this.queue[cost];
    this.queue[cost] = point;
    this.cheapest = Math.min(this.cheapest, cost);
    this.queued++;
  }

  /** Takes the cheapest point off the queue. */
  private dequeue(point: number): void {
    this.queue[this.cheapest] = this.points.rows[point + QUEUED_NEXT];
    this.queued--;
  }
}
