// The types that the builder infers. None of them exists at run time.

import type { Marks, Scope } from '../../base/definition/definition.js';

/** Holds a wrapper's type arguments. It is a string, so that the ES module and CommonJS declarations agree. */
type Typed<Types> = { readonly '~combwalk': Types };

/** An option with a name or marks: see `option`. */
export interface Option<Value> extends Typed<{ option: Value }> {}

/** An option that is built inside each walk: see `lazy`. */
export interface Lazy<Value> extends Typed<{ built: Value }> {}

/** Options that are made while the walks run: see `generate`. */
export interface Generated<Value> extends Typed<{ generated: Value }> {}

/** Something that walks need, with its setup and teardown: see `fixture`. */
export interface Fixture<Value = unknown, S extends Scope = Scope, Raw = Empty, Own = never, Name = undefined>
  extends Typed<{ built: Value; scope: S; raw: Raw; own: Own; name: Name }> {
  /** The same fixture with other options. In a suite that uses it, it also stands in for the original as a dependency. */
  with<const Other extends [Own] extends [never] ? unknown : Widened<Own> | Marked>(
    options: Options<Other>,
  ): Fixture<Value, S, Raw, Other, Name>;
}

export type Empty = Record<never, never>;
export type AnyFixture<S extends Scope = Scope> = Typed<{
  built: unknown;
  scope: S;
  raw: unknown;
  own: unknown;
  name: unknown;
}>;
export type Fixtures<S extends Scope = Scope> = Readonly<Record<string, AnyFixture<S>>>;
type Marked = Typed<unknown>;

type Widened<T> = T extends string
  ? string
  : T extends number
    ? number
    : T extends boolean
      ? boolean
      : T extends Marked
        ? Widened<Built<T>>
        : T extends (...args: never[]) => unknown
          ? T
          : T extends readonly (infer Item)[]
            ? readonly Widened<Item>[]
            : T extends object
              ? { [Key in keyof T]: Widened<T[Key]> }
              : T;

type Source<Value> = Iterable<Value> | AsyncIterable<Value>;

/** An array, which stays in the code; a source, which is read once and whose values travel in the plan; or generated values. */
export type Options<Value> =
  readonly Value[] | Source<Value> | (() => Source<Value> | Promise<Source<Value>>) | Generated<Value>;

type Fields<T> = T extends readonly unknown[]
  ? T[number]
  : T extends (...args: never[]) => unknown
    ? never
    : T extends object
      ? T[keyof T]
      : never;
type HoldsMarked<T> = [Extract<Fields<T> | Fields<Fields<T>> | Fields<Fields<Fields<T>>>, Marked>] extends [never]
  ? false
  : true;

/** The value that a step's code gets for an option. */
export type Built<T> = 0 extends 1 & T
  ? T
  : T extends Typed<{ option: infer Value }>
    ? Built<Value>
    : T extends Typed<{ built: infer Value }>
      ? Value
      : HoldsMarked<T> extends true
        ? { [Key in keyof T]: Built<T[Key]> }
        : T;

/** What `where` and marks see, before anything is built: a fixture or a lazy value is its id. */
export type Planned<T> = 0 extends 1 & T
  ? T
  : T extends Typed<{ option: infer Value }>
    ? Planned<Value>
    : T extends Marked
      ? string
      : HoldsMarked<T> extends true
        ? { [Key in keyof T]: Planned<T[Key]> }
        : T;

export type Picks<Raw> = { readonly [Name in keyof Raw]: Built<Raw[Name]> };
export type PlannedPicks<Raw> = { readonly [Name in keyof Raw]: Planned<Raw[Name]> };

export type Values<Used> = { readonly [Name in keyof Used]: Built<Used[Name]> };
/** The fixtures that are the same for every walk: wider than one, and with no options. */
export type WideValues<Used> = {
  readonly [Name in keyof Used as Used[Name] extends AnyFixture<'walk'>
    ? never
    : [keyof FixtureOptions<Pick<Used, Name>>] extends [never]
      ? Name
      : never]: InSerialAction<Built<Used[Name]>>;
};

/** Marks the value of a fixture of which a serial action gets `More` than a walk does. */
export interface WithinSerial<More> extends Typed<{ inSerial: More }> {}
type InSerialAction<Value> = 0 extends 1 & Value
  ? Value
  : Value extends WithinSerial<infer More>
    ? Value & More
    : Value;

type Intersection<Union> = (Union extends unknown ? (each: Union) => void : never) extends (all: infer All) => void
  ? All
  : never;
export type OwnPick<Name, Own> = [Own] extends [never] ? Empty : Name extends string ? Record<Name, Own> : Empty;

/** The dimensions that fixtures add: their own options, under their names or keys, and those of what they use. */
export type FixtureOptions<Used> = [keyof Used] extends [never]
  ? Empty
  : Intersection<
      {
        [Key in keyof Used]: Used[Key] extends Typed<{ raw: infer Raw; own: infer Own; name: infer Name }>
          ? Raw & OwnPick<Name extends string ? Name : Key, Own>
          : never;
      }[keyof Used]
    >;

/** Names an option: a function, or a template in which `{value}`, `{index}` and `{field.path}` are filled in. */
export type Namer<Value> = string | ((value: Value, index: number) => string | number | undefined);

/** The settings of one suite: the second argument of `suite`. */
export interface SuiteSettings extends Marks {
  /** For each segment of a walk; 0 for none. */
  timeoutMs?: number;
  /** Walks of this suite at a time, in each worker. */
  concurrency?: number;
  /** The most walks that have started and not ended, across all workers. A walk that waits at a serial action counts. */
  maxAtOnce?: number;
  /** How many more passes a failed walk gets. */
  retry?: number;
}

/** What all user code is given. */
export interface BaseContext {
  /** Adds a line to the trace, formatted as `console.log` would. */
  log(...parts: unknown[]): void;
  /** Aborts when the time is up. */
  readonly signal: AbortSignal;
  /** Runs when the segment or serial action ends, last first, whatever the outcome. */
  defer(cleanup: () => unknown): void;
}

/** What a step's code is given, beside the suite's fixtures. */
export interface Context<State = unknown, P = unknown> extends BaseContext {
  state: State;
  readonly picks: P;
  readonly walk: { readonly id: string; readonly number: number };
  /** Ends the walk as `cancelled`: it neither passes nor fails. */
  cancel(reason?: string): never;
  /** Adds text, bytes or data to the trace. */
  attach(name: string, data: unknown): void;
}

/** What a serial action and its `undo` are given, beside the fixtures that are wider than a walk. */
export interface SerialContext<State = unknown, P = unknown> extends BaseContext {
  /** A fresh state, with earlier patches applied. */
  readonly state: State;
  readonly picks: P;
  /** Merges fields into the state of every walk in this branch. */
  patch(fields: Partial<State>): void;
}

export interface SerialSettings<Value, C> {
  /** Puts the system back when the branch is left. */
  undo?: (value: Value, context: C) => unknown;
  /** The `epoch` fixtures that the action and its `undo` need, beside those that their parameters destructure. */
  use?: readonly string[];
  /** Lets it be tried again, up to three times, if its worker dies part-way. */
  idempotent?: boolean;
  /**
   * Starts the walks of each option only after the option before it has been undone, so that none waits through another.
   * That is the default if walks run code of their own before the action. With `false`, they all start together.
   */
  fresh?: boolean;
  timeoutMs?: number;
}

/** One step of a hand-listed walk. */
export interface PickedStep<
  Name extends string = string,
  Value = unknown,
  C = never,
  Kind = 'action' | 'serial' | 'check',
> extends Typed<{ picked: Kind; value: Value; needs: (context: C) => void }> {
  readonly name: Name;
}

/** A step that several suites, or hand-listed walks, share: see `action` and `serial`. */
export interface SharedStep<Name extends string, Value, C, Kind>
  extends Typed<{ shared: Kind; value: Value; needs: (context: C) => void }> {
  readonly name: Name;
  /** The step with one value, for a hand-listed walk. */
  pick(value: Value | Built<Value>): PickedStep<Name, Value, C, Kind>;
  /** The step with an option that the seed chooses, the same in every worker. */
  random(seed: number): PickedStep<Name, Value, C, Kind>;
}
