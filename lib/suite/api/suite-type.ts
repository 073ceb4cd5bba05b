import type { CheckCode } from '../../base/definition/check-result.js';
import type { LoadSettings, RaceSettings, Xfail } from '../../base/definition/definition.js';
import type { SchemaFields, SchemaPicks } from '../schemas/schema-types.js';
import type { ExploreAction, ExploreSettings, ExploreTools } from './explore-types.js';
import type { ClientContext, LoadActions, LoadTools, WithHistory } from './load-types.js';
import type { TestsSettings } from './tests-step.js';
import type {
  Built,
  Context,
  Empty,
  FixtureOptions,
  Fixtures,
  Lazy,
  Namer,
  Option,
  Options,
  PickedStep,
  Picks,
  Planned,
  PlannedPicks,
  SerialContext,
  SerialSettings,
  SharedStep,
  SuiteSettings,
  Values,
  WideValues,
} from './types.js';

type Fresh<Name extends string, Taken> = string extends Name
  ? Name
  : Name extends Taken
    ? `the name "${Name}" is taken`
    : Name;
type Literal<Name> = Name extends string ? (string extends Name ? never : Name) : never;
type Unwrapped<T> = T extends Option<infer Value> ? Value : T;
/** The columns of a row that is built inside the walk are typed as lazy values. */
type Row<T> =
  T extends Option<infer Value>
    ? Row<Value>
    : T extends Lazy<infer Made>
      ? { [Key in keyof Made]: Lazy<Made[Key]> }
      : T;
/** Each walk has its own copy of a row, so the `readonly` that inference puts on its arrays and objects is taken off. */
type Mutable<T, Depth extends unknown[] = []> = 0 extends 1 & T
  ? T
  : Depth['length'] extends 5
    ? T
    : T extends Option<unknown> | Lazy<unknown>
      ? T
      : T extends readonly unknown[] | Record<string, unknown>
        ? { -readonly [Key in keyof T]: Mutable<T[Key], [...Depth, 0]> }
        : T;
/** A tuple as a row with these names for its columns. */
type Named<T, Names extends readonly string[]> =
  T extends Option<infer Value>
    ? Named<Value, Names>
    : { [At in keyof Names & `${number}` as Names[At] & string]: At extends keyof T ? T[At] : T[number & keyof T] };
type Columns<T> = {
  [Key in T extends unknown ? keyof T : never]: T extends unknown
    ? Key extends keyof T
      ? Mutable<T[Key]>
      : undefined
    : never;
};
type StepsOf<List> = List extends readonly (infer Step extends PickedStep)[] ? Step : never;
type Listed<Step extends PickedStep> = {
  [Each in Step as Each['~combwalk']['picked'] extends 'check' ? never : Each['name']]?: Each['~combwalk']['value'];
};
type NoClash<Taken> = { [Name in (Taken & string) | keyof Context | keyof SerialContext]?: never };

type InWalk<State, Raw, Used> = Context<State, Picks<Raw>> & Values<Used>;
type InSerial<State, Serial, Used> = SerialContext<State, Picks<Serial>> & WideValues<Used>;
type ListOf<State, Raw, Used, Serial> = readonly (
  | PickedStep<string, unknown, InWalk<State, Raw, Used>, 'action' | 'check'>
  | PickedStep<string, unknown, InSerial<State, Serial, Used>, 'serial'>
)[];
/** An actor of a race: a function, or several that it calls in turn. */
export type Actor<C> = ((context: C) => unknown) | readonly ((context: C) => unknown)[];
type Predicate<Raw> = (picks: PlannedPicks<Raw>) => boolean;

/**
 * A list of steps. Each method returns a new suite and leaves this one as it is.
 *
 * `Raw` holds the options of each step so far and `Serial` those of the serial steps; `Names` are the step names taken.
 */
export interface Suite<State = Empty, Raw = Empty, Used = Empty, Serial = Empty, Names = never> {
  /** Names a base suite, so that it runs. */
  named(name: string, settings?: SuiteSettings): this;

  /** Makes each walk's own state. Without it, the state is `{}`. */
  state<Made>(factory: () => Made): Suite<Awaited<Made>, Raw, Used, Serial, Names>;

  /** Gives later steps these fixtures, by name, in their context. */
  use<const More extends Fixtures>(
    fixtures: More & NoInfer<NoClash<keyof Used>>,
  ): Suite<State, Raw & FixtureOptions<More>, Used & More, Serial, Names>;

  /** Adds a dimension with no code. */
  param<const Name extends string, const Value>(
    name: Fresh<Name, Names>,
    options: Options<Value>,
    settings?: { id?: Namer<Planned<Value>> },
  ): Suite<State, Raw & Record<Name, Value>, Used, Serial, Names | Literal<Name>>;

  /** Adds a dimension for each field of a schema. */
  params<Fields, Prefix extends string>(
    fields: SchemaFields<Fields, Prefix>,
  ): Suite<State, Raw & SchemaPicks<Fields, Prefix>, Used, Serial, Names | Literal<keyof SchemaPicks<Fields, Prefix>>>;
  /** Adds one dimension whose rows are tuples, as for `test.each`. `columns` names their picks. */
  params<const Each extends readonly unknown[] | Option<readonly unknown[]>, const Picked extends readonly string[]>(
    rows: Options<Each>,
    settings: {
      columns: Picked &
        NoInfer<[Literal<Picked[number]> & Names] extends [never] ? unknown : 'a column has the name of a step'>;
      id?: Namer<Planned<NoInfer<Named<Each, Picked>>>>;
    },
  ): Suite<State, Raw & Columns<Named<Each, Picked>>, Used, Serial, Names | Literal<Picked[number]>>;
  /** Adds one dimension whose rows each bind several picks. */
  params<const Each extends object>(
    rows: Options<Each> &
      NoInfer<
        [Literal<keyof Columns<Row<Each>>> & Names] extends [never] ? unknown : 'a column has the name of a step'
      >,
    settings?: { id?: Namer<Planned<Each>> },
  ): Suite<State, Raw & Columns<Row<Each>>, Used, Serial, Names | Literal<keyof Columns<Row<Each>>>>;

  /** Adds code with no options. Unlike a check, it is followed by the invariants, and what it returns does not matter. */
  action<const Name extends string>(
    name: Fresh<Name, Names>,
    run: (context: InWalk<State, Raw, Used>) => unknown,
  ): Suite<State, Raw, Used, Serial, Names | Literal<Name>>;
  /** Adds a dimension with code. It fails by throwing or rejecting. */
  action<const Name extends string, const Value>(
    name: Fresh<Name, Names>,
    options: Options<Value>,
    run: (value: Built<Value>, context: InWalk<State, Raw, Used>) => unknown,
    settings?: { id?: Namer<Planned<Value>> },
  ): Suite<State, Raw & Record<Name, Value>, Used, Serial, Names | Literal<Name>>;

  /** Adds an action that changes what all walks share. It runs once for each branch, while nothing else runs. */
  serial<const Name extends string, const Value>(
    name: Fresh<Name, Names>,
    options: Options<Value>,
    run: (value: Built<Value>, context: InSerial<State, Serial, Used>) => unknown,
    settings?: SerialSettings<Built<Value>, InSerial<State, Serial, Used>> & { id?: Namer<Planned<Value>> },
  ): Suite<State, Raw & Record<Name, Value>, Used, Serial & Record<Name, Value>, Names | Literal<Name>>;

  /**
   * Runs code at this point in the walk. It fails by throwing, rejecting, or returning an error or a falsy value other
   * than `undefined`.
   */
  check<const Name extends string, Result = unknown>(
    name: Fresh<Name, Names>,
    run: CheckCode<[context: InWalk<State, Raw, Used>], Result>,
  ): Suite<State, Raw, Used, Serial, Names | Literal<Name>>;

  /** A check that runs after every later action, serial ones too. */
  invariant<const Name extends string, Result = unknown>(
    name: Fresh<Name, Names>,
    run: CheckCode<[context: InWalk<State, Raw, Used>], Result>,
  ): Suite<State, Raw, Used, Serial, Names | Literal<Name>>;

  /** Adds a step made with `action`, `serial` or `check`, or one pick of it. The suite must have what its context asks for. */
  step<Name extends string, Value>(
    step: SharedStep<Name, Value, InWalk<State, Raw, Used>, 'action'> & { name: NoInfer<Fresh<Name, Names>> },
  ): Suite<State, Raw & Record<Name, Value>, Used, Serial, Names | Literal<Name>>;
  step<Name extends string, Value>(
    step: SharedStep<Name, Value, InSerial<State, Serial, Used>, 'serial'> & { name: NoInfer<Fresh<Name, Names>> },
  ): Suite<State, Raw & Record<Name, Value>, Used, Serial & Record<Name, Value>, Names | Literal<Name>>;
  step<Name extends string, Value>(
    step: PickedStep<Name, Value, InWalk<State, Raw, Used>, 'action'> & { name: NoInfer<Fresh<Name, Names>> },
  ): Suite<State, Raw & Record<Name, Value>, Used, Serial, Names | Literal<Name>>;
  step<Name extends string, Value>(
    step: PickedStep<Name, Value, InSerial<State, Serial, Used>, 'serial'> & { name: NoInfer<Fresh<Name, Names>> },
  ): Suite<State, Raw & Record<Name, Value>, Used, Serial & Record<Name, Value>, Names | Literal<Name>>;
  step<Name extends string>(
    step: PickedStep<Name, never, InWalk<State, Raw, Used>, 'check'> & { name: NoInfer<Fresh<Name, Names>> },
  ): Suite<State, Raw, Used, Serial, Names | Literal<Name>>;

  /** Adds hand-listed walks, of any lengths and orders. Each is combined with the suite's other steps. */
  walks<const Walks extends readonly (ListOf<State, Raw, Used, Serial> | Option<ListOf<State, Raw, Used, Serial>>)[]>(
    walks: Walks,
  ): Suite<State, Raw & Listed<StepsOf<Unwrapped<Walks[number]>>>, Used, Serial, Names>;

  /** Takes these actions in any order, any number of times, and reports each failure with its shortest sequence. */
  explore<const Name extends string>(
    name: Fresh<Name, Names>,
    actions:
      | ((tools: ExploreTools<InWalk<State, Raw, Used>>) => readonly ExploreAction<InWalk<State, Raw, Used>>[])
      | readonly ExploreAction<InWalk<State, Raw, Used>>[],
    settings?: ExploreSettings<InWalk<State, Raw, Used>>,
  ): Suite<State, Raw, Used, Serial, Names | Literal<Name>>;

  /** Has several clients call these actions at once, while `during` causes a fault. Later steps get the calls as `history`. */
  load<const Name extends string, Actions extends LoadActions<InWalk<State, Raw, Used> & ClientContext>>(
    name: Fresh<Name, Names>,
    actions: ((tools: LoadTools<InWalk<State, Raw, Used> & ClientContext>) => Actions) | Actions,
    settings?: LoadSettings<InWalk<State, Raw, Used>>,
  ): Suite<State, Raw, WithHistory<Used, Actions[number]>, Serial, Names | Literal<Name>>;

  /** Runs these actors at once, in many orders of their gated calls, and reports each failure with its simplest schedule. */
  race<const Name extends string>(
    name: Fresh<Name, Names>,
    actors: Record<string, Actor<InWalk<State, Raw, Used>>> & { time?: never; setup?: never; other?: never },
    settings?: RaceSettings<InWalk<State, Raw, Used>>,
  ): Suite<State, Raw, Used, Serial, Names | Literal<Name>>;

  /** Adds a dimension whose options are existing test files. Their own runner runs the file that a walk picks. */
  tests<const Name extends string>(
    name: Fresh<Name, Names>,
    settings: TestsSettings<InWalk<State, Raw & Record<Name, string>, Used>>,
  ): Suite<State, Raw & Record<Name, string>, Used, Serial, Names | Literal<Name>>;

  /** Keeps only these walks. The predicate must be pure, and is fastest when it reads few picks. */
  where(predicate: Predicate<Raw>): this;

  /** Reports these walks as skipped, without running them. */
  skip(predicate: Predicate<Raw>, reason?: string): this;

  /** Expects these walks to fail. */
  xfail(predicate: Predicate<Raw>, expected?: string | Xfail): this;

  /** Tags these walks, for `-m`. */
  tag(predicate: Predicate<Raw>, ...tags: [string, ...string[]]): this;

  /** Runs only these walks. It is refused in CI. */
  only(predicate: Predicate<Raw>): this;

  /** Runs a covering array instead of every walk: every valid combination of `strength` steps is in some walk. */
  cover(
    strength: number,
    settings?: {
      /** Walks, whole or in part, that must be among them. */
      include?: readonly Partial<PlannedPicks<Raw>>[];
      /** A higher strength for some steps. */
      groups?: readonly { steps: readonly (keyof Raw & string)[]; strength: number }[];
      effort?: 'default' | 'thorough';
      seed?: number;
    },
  ): this;

  /** Runs a uniform sample of the valid walks. Without a seed it takes the run's. */
  sample(count: number, settings?: { seed?: number }): this;
}
