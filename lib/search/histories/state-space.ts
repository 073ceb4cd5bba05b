import { REFUSED, type StateSpace, type Transition } from './order-search.js';
import type { TimedCalls } from './timetable.js';

const MAX_STATES = 256;
const MAX_TRANSITIONS = 20_000;

/** All the states that any sequence of these calls leads to, if there are few, as for a register with a few values. */
export function stateSpaceOf(calls: TimedCalls, next: Transition): StateSpace | undefined {
  const kinds = new Set(calls.kind);
  for (const { kind } of calls.unknown) kinds.add(kind);
  const states = new Set([0]);
  const isRead = new Uint8Array([...kinds].reduce((most, kind) => Math.max(most, kind), 0) + 1).fill(1);
  for (const state of states) {
    for (const kind of kinds) {
      if (states.size > MAX_STATES || states.size * kinds.size > MAX_TRANSITIONS) return undefined;
      const after = next(state, kind);
      if (after === REFUSED || after === state) continue;
      states.add(after);
      isRead[kind] = 0;
    }
  }
  return { states: [...states], isRead };
}
