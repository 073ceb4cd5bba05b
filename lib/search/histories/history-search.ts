// Decides whether one history has an order.
//
// To show that there is none, a search has to back up all the way to the first call, which takes long if the bug comes
// late. So when the search is stuck, a second one looks only at the calls just before that position, starting from every
// state that the model has. If that one cannot get past that position either, then no earlier choice would have helped.

import { OrderSearch, type StateSpace, type Transition } from './order-search.js';
import { stateSpaceOf } from './state-space.js';
import { type TimedCalls, Timetable } from './timetable.js';
import type { Meter } from './usages.js';

/** The first close look goes back by this many calls of each client, and each further one by `LOOK_GROWTH` times as many. */
const FIRST_LOOK_CALLS = 2;
const LOOK_GROWTH = 2;

export class HistorySearch {
  /** Set when the search is over: whether there is an order. */
  hasOrder: boolean | undefined;
  private readonly timetable: Timetable;
  private readonly whole: OrderSearch;
  /** It is `null` if the model has too many states to list. */
  private space: StateSpace | null | undefined;
  private close: OrderSearch | undefined;
  private lookedBackCalls = 0;

  constructor(
    private readonly calls: TimedCalls,
    private readonly next: Transition,
    readonly meter: Meter,
  ) {
    this.timetable = new Timetable(calls);
    this.whole = new OrderSearch(calls, this.timetable, next, meter, 0, calls.endMs.length);
    this.whole.startFrom([0]);
  }

  /** The furthest that any order has got. If there is no whole order, this is the first call that none explains. */
  get furthest(): number {
    return this.whole.furthest;
  }

  /** If there is no order: every state in which the call `furthest` can have come. A close look may add some that it cannot. */
  statesAtFurthest(): Set<number> {
    return (this.close?.hasOrder === false ? this.close : this.whole).statesAtFurthest();
  }

  /** Searches on, for about this many steps, and as many again if it is stuck. */
  advance(steps: number): void {
    const { whole } = this;
    const before = whole.furthest;
    whole.advance(steps);
    this.hasOrder = whole.hasOrder;
    if (this.hasOrder !== undefined) return;
    if (this.space === undefined) this.space = stateSpaceOf(this.calls, this.next) ?? null;
    if (!this.space) return;
    whole.isRead = this.space.isRead;
    if (whole.furthest === before) return this.lookClosely(this.space, steps);
    this.close = undefined;
    this.lookedBackCalls = 0;
  }

  private lookClosely(space: StateSpace, steps: number): void {
    const { calls, timetable, furthest } = this;
    if (!this.close && this.lookedBackCalls < furthest) {
      const isFirstLook = this.lookedBackCalls === 0;
      this.lookedBackCalls = this.lookedBackCalls * LOOK_GROWTH || FIRST_LOOK_CALLS * timetable.slots;
      const from = furthest - this.lookedBackCalls;
      if (from <= 0) return;
      const close = new OrderSearch(calls, timetable, this.next, this.meter, from, furthest + 1);
      close.isRead = space.isRead;
      // With many unknown calls, there are countless ways to spend them. The first look does not tell those ways apart.
      close.reusesUnknown = isFirstLook;
      if (close.startFrom(space.states)) this.close = close;
    }
    this.close?.advance(steps);
    if (this.close?.hasOrder) this.close = undefined;
    else this.hasOrder = this.close?.hasOrder;
  }
}
