// Shares one budget among the searches of a history's parts. They take turns, so a part that is hard to decide cannot
// hide another that fails at once.

import type { HistorySearch } from './history-search.js';

const STEPS_OF_A_TURN = 10_000;

export interface Budget {
  steps: number;
  bytes: number;
}

/** Every part has an order; or `part` has none; or a part is not decided, and its search had got as far as `reached`. */
export type Judgement<Part, Position> =
  { is: 'ordered' } | { is: 'unordered'; part: Part } | { is: 'out of steps' | 'out of memory'; reached: Position };

interface Searched<Position> {
  search: HistorySearch;
  /** How far the search has got. It must not refer to the search, whose memory would then stay in use. */
  reached(): Position;
}

/** Each of `parts` is made when its first turn comes, and is dropped once it has an order, which frees its memory. */
export function takeTurns<Position, Part>(
  parts: Iterable<Part & Searched<Position>>,
  budget: Budget,
): Judgement<Part, Position> {
  let { steps, bytes } = budget;
  let tooLarge: Position | undefined;
  for (let round = parts; ; ) {
    const unfinished: (Part & Searched<Position>)[] = [];
    for (const part of round) {
      const { search } = part;
      const before = { ...search.meter };
      // Even when the budget is spent, the round goes on, so that every part has had a turn.
      search.advance(Math.min(STEPS_OF_A_TURN, budget.steps));
      if (search.hasOrder === false) return { is: 'unordered', part };
      steps -= search.meter.steps - before.steps;
      bytes -= search.meter.bytes - before.bytes;
      if (search.hasOrder) bytes += search.meter.bytes;
      else unfinished.push(part);
      while (bytes < 0 && unfinished.length > 0) {
        // Give up the part that holds the most, since another may still turn out to have no order.
        const largest = unfinished.reduce((a, b) => (b.search.meter.bytes > a.search.meter.bytes ? b : a));
        unfinished.splice(unfinished.indexOf(largest), 1);
        bytes += largest.search.meter.bytes;
        tooLarge ??= largest.reached();
      }
    }
    if (unfinished.length === 0) return tooLarge ? { is: 'out of memory', reached: tooLarge } : { is: 'ordered' };
    if (steps <= 0) return { is: 'out of steps', reached: unfinished[0].reached() };
    round = unfinished;
  }
}
