// The types of `.explore`. None of them exists at run time.

import type { Built, Namer, Options, Planned } from './types.js';

/** Options that exist only while a walk runs: see `among` in `ExploreTools`. */
export interface Among<Value> {
  readonly '~combwalk': { among: Value };
}

/** An action that `.explore` can take: one made with its tools, or a shared one. */
export interface ExploreAction<C> {
  readonly '~combwalk': { shared: 'action'; needs: (context: C) => void };
}

/** What the function that lists the actions of `.explore` is given. `C` is the context of the suite's steps. */
export interface ExploreTools<C> {
  action: {
    /** An action without options. `when` says whether it is allowed now. */
    (name: string, run: (context: C) => unknown, settings?: { when?: (context: C) => boolean }): ExploreAction<unknown>;
    /** An action whose options exist only while the walk runs. */
    <Value>(
      name: string,
      options: Among<Value>,
      run: (value: Value, context: C) => unknown,
      settings?: { when?: (context: C, value: Value) => boolean },
    ): ExploreAction<unknown>;
    /** An action with options. Each option makes one move. */
    <const Value>(
      name: string,
      options: Options<Value>,
      run: (value: Built<Value>, context: C) => unknown,
      settings?: { when?: (context: C, value: Planned<Value>) => boolean; id?: Namer<Planned<Value>> },
    ): ExploreAction<unknown>;
  };
  /** Options that are listed before each move. A move is recorded by its position. `most` bounds the list for `every`. */
  among: <Value>(list: (context: C) => Iterable<Value>, settings?: { most?: number }) => Among<Value>;
}

/** The settings of `.explore`. */
export interface ExploreSettings<C> {
  /** Sequences for each combination of the other picks; 1,000 by default. */
  walks?: number;
  /** The most moves in one sequence; 128 by default. */
  length?: number;
  /** In place of `walks`: every allowed sequence of up to this many moves. */
  every?: number;
  /** Sequences that always run, written as in an id. */
  examples?: readonly string[];
  /** What makes two states the same, for state in closures, private fields or a server. */
  key?: (context: C) => unknown;
  /** The most moves to spend on shrinking a failure, or `false`. */
  shrink?: number | false;
}
