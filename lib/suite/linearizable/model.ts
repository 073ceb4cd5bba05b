import { UsageError } from '../../base/errors.js';
import type { Call } from '../../base/histories/call.js';

/** How a system would behave if it took one call at a time: the second argument of `linearizable`. */
export interface Model<State = unknown, Each extends Call = Call> {
  /** The state before the first call. A state is plain data: primitives, arrays, objects, maps, sets, dates and bytes. */
  initial: State;
  /** What a call does in a state, and what it returns. It must change nothing, and give the same answer each time. */
  apply(state: State, call: Each): { state: State; result?: unknown };
  /** Splits the history into parts that have nothing to do with each other. Each is checked from `initial`. */
  key?(call: Each): unknown;
  /** The most steps of the search, for all keys together. By default 30 million, and 100 more for each call. */
  maxSteps?: number;
}

/** A mistake in a model, which says nothing about the system under test. */
export class ModelError extends UsageError {
  override name = 'ModelError';
}
