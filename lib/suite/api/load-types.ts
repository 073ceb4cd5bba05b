// The types of `.load`. None of them exists at run time.

import type { Among, ExploreAction, ExploreTools } from './explore-types.js';
import type { Built, Fixture, Namer, Options, Planned } from './types.js';

/** What an action of `.load` is given, beside the context of the suite's steps. */
export interface ClientContext {
  /** The client's number, from 0. */
  readonly client: number;
  /** Ends the call as `failed`: it has certainly had no effect. A call that throws anything else is `unknown`. */
  noEffect(reason?: unknown): never;
}

/** A call that `.load` has recorded. */
export interface LoadCall<Action extends string, Option, Result> {
  client: number;
  action: Action;
  option: Option;
  startMs: number;
  endMs?: number;
  outcome: 'ok' | 'unknown' | 'failed';
  result?: Result;
  reason?: string;
}

/** An action made with the tools of `.load`. `Made` is the type of its calls. */
export interface LoadAction<Made> {
  readonly '~combwalk': { call: Made };
}

/** What the function that lists the actions of `.load` is given. `C` is the context of a client. */
export interface LoadTools<C> {
  action: {
    /** An action without options. `when` says whether the client may call it now. */
    <const Name extends string, Result>(
      name: Name,
      run: (context: C) => Result,
      settings?: { when?: (context: C) => boolean },
    ): LoadAction<LoadCall<Name, undefined, Awaited<Result>>>;
    /** An action whose options exist only while the walk runs. */
    <const Name extends string, Value, Result>(
      name: Name,
      options: Among<Value>,
      run: (value: Value, context: C) => Result,
      settings?: { when?: (context: C, value: Value) => boolean },
    ): LoadAction<LoadCall<Name, Value, Awaited<Result>>>;
    /** An action with options. Each call takes one. */
    <const Name extends string, const Value, Result>(
      name: Name,
      options: Options<Value>,
      run: (value: Built<Value>, context: C) => Result,
      settings?: { when?: (context: C, value: Planned<Value>) => boolean; id?: Namer<Planned<Value>> },
    ): LoadAction<LoadCall<Name, Built<Value>, Awaited<Result>>>;
  };
  /** Options that are listed before each call. */
  among: ExploreTools<C>['among'];
}

export type LoadActions<C> = readonly (LoadAction<unknown> | ExploreAction<C>)[];

type CallOf<Action> = Action extends LoadAction<infer Made> ? Made : LoadCall<string, unknown, unknown>;
type EarlierCall<Used> = Used extends { history: infer History }
  ? Built<History> extends readonly (infer Made)[]
    ? Made
    : never
  : never;

/** What later steps are given: the fixtures so far, and the calls of all loads so far. */
export type WithHistory<Used, Action> = Omit<Used, 'history'> & {
  history: Fixture<readonly (EarlierCall<Used> | CallOf<Action>)[], 'walk'>;
};
