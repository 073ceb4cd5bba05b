// What the public functions build: plain data. It is recognised by a registered symbol and never by its class, because
// a package of shared steps may load a copy of combwalk of its own.

import type { TestsOfStep } from './test-runner.js';

export const DEFINITION: unique symbol = Symbol.for('combwalk.definition');

/** Where in the user's code something was defined. */
export interface Site {
  stack?: string;
}

export function here(): Site {
  const site = {};
  Error.captureStackTrace(site, here);
  return site;
}

/** A mistake in a suite. They are gathered, so that all of a file's are reported together. */
export interface Mistake {
  problem: string;
  remedy: string;
  site?: Site;
}

/** User code, whose argument types only the builder knows. */
// biome-ignore lint/suspicious/noExplicitAny: the builder's types have checked the arguments
export type Code = (...args: any[]) => unknown;

/** Which error is expected: its class, text or a pattern in its message, or a test. */
export type ErrorMatcher =
  string | RegExp | (abstract new (...args: never[]) => unknown) | ((error: unknown) => boolean);

/** An expected failure. */
export interface Xfail {
  reason?: string;
  /** Any other error still fails the walk. */
  error?: ErrorMatcher;
  /** Whether passing fails the run. It does by default. */
  strict?: boolean;
}

/** Marks on a suite, an option or a combination. A string gives the reason. */
export interface Marks {
  tags?: readonly string[];
  skip?: boolean | string;
  xfail?: boolean | string | Xfail;
  /** Runs only the walks so marked. It is refused in CI. */
  only?: boolean;
}

/** How long a fixture lives. */
export type Scope = 'walk' | 'epoch' | 'suite' | 'worker' | 'run';
export const SCOPES: readonly Scope[] = ['walk', 'epoch', 'suite', 'worker', 'run'];

export interface HasOptions {
  options: unknown;
  id?: string | Code;
  site: Site;
}

/** The key under which the context of combwalk's own fixtures has their `RunLink`. */
export const RUN_LINK = Symbol.for('combwalk.run');

/** A server that is dying takes a moment to exit. Waiting this long tells which step its exit belongs to. */
export const SERVER_EXIT_MS = 50;

/** How a fixture that goes on working after its setup, such as a server, talks to the run. */
export interface RunLink {
  isInSerialAction(): boolean;
  /** Fails the walk that the fixture belongs to, or else the run. `what` is a clause. */
  fail(what: string, error: Error): void;
  /** Adds a line to the log of that walk, or else to the run's. */
  print(line: string): void;
  warn(problem: string, remedy: string): void;
}

export interface FixtureDefinition extends HasOptions {
  kind: 'fixture';
  scope: Scope;
  name?: string;
  use: Record<string, unknown>;
  setup: Code;
  teardown?: Code;
  exclusive?: boolean;
  /** An array or a source of items, each of which one walk at a time may hold. */
  pool?: unknown;
  /** Set by `serverProcess` and `serverGroup`. */
  server?: { command: string };
  /** Set for a server of the run: given the fixture's value and context, it makes the value that a serial action gets. */
  inSerial?: Code;
  /** The fixture whose options `with` replaced. */
  origin?: FixtureDefinition;
  /** The fixture only passes on other fixtures' values, so it is worked out again after a barrier, and not carried. */
  derived?: boolean;
}

export interface OptionDefinition {
  kind: 'option';
  value: unknown;
  settings: Marks & { id?: string };
}

export interface LazyDefinition {
  kind: 'lazy';
  make: Code;
}

/** What `generate` returns. */
export interface GeneratedDefinition {
  kind: 'generated';
  arbitrary: unknown;
  settings?: { count?: number; examples?: readonly unknown[]; shrink?: number | false };
}

/** What `fromSchema` returns. `.params` makes a param of each field. */
export interface SchemaDefinition {
  kind: 'schema';
  fields: { name: string; options: unknown[] }[];
  /** What the schema asks of several fields together. */
  rules: Code[];
  problem?: Pick<Mistake, 'problem' | 'remedy'>;
}

/** The tag of an option that a schema refuses. */
export const INVALID_TAG = 'invalid';

interface MayBePicked extends HasOptions {
  /** Set when `.step` was given a pick, which is then the step's only option. */
  picked?: PickDefinition;
}

export interface ActionDefinition extends MayBePicked {
  kind: 'action';
  name: string;
  run: Code;
  /** For an action of `.explore` or `.load`: whether it is allowed now. */
  when?: Code;
  /** Set for a `.tests` step. Its `run` then resolves to the variables for the runner's process. */
  tests?: TestsOfStep;
}

export interface SerialDefinition extends MayBePicked {
  kind: 'serial';
  name: string;
  run: Code;
  undo?: Code;
  use?: readonly string[];
  idempotent?: boolean;
  fresh?: boolean;
  timeoutMs?: number;
}

export interface CheckDefinition {
  kind: 'check' | 'invariant';
  name: string;
  run: Code;
  site: Site;
}

/** An action without options. It adds nothing to a walk's id. */
export interface BareActionDefinition {
  kind: 'bareAction';
  name: string;
  run: Code;
  site: Site;
}

export interface ExploreDefinition {
  kind: 'explore';
  name: string;
  actions: unknown;
  settings?: {
    walks?: number;
    length?: number;
    every?: number;
    examples?: readonly string[];
    key?: Code;
    shrink?: number | false;
  };
  site: Site;
}

export interface LoadDefinition {
  kind: 'load';
  name: string;
  actions: unknown;
  settings?: LoadSettings<unknown>;
  site: Site;
}

/** The settings of `.load`. `C` is the context of the suite's steps. */
export interface LoadSettings<C> {
  /** How many clients make calls at once; 4 by default. */
  clients?: number;
  /** Runs once while the clients work, to cause a fault and to heal it. */
  during?: (context: C) => unknown;
  /** The least time for which the clients work. It is added to the walk's timeout. Without `during`, it is 1,000 by default. */
  forMs?: number;
  /** How long the clients work before `during`, and again once they have recovered from it; 200 by default. */
  marginMs?: number;
  /** How long after `during` each action has in which to succeed again, or the walk fails; 10,000 by default. 0 asks for no success. */
  recoveryMs?: number;
  /** After this long a call is `unknown`, its `signal` aborts, and its client goes on; 500 by default. */
  callTimeoutMs?: number;
  /** How long to wait at the end for calls that are under way, before they count as `unknown`; 1,000 by default. */
  graceMs?: number;
  /** The most calls that all clients together start in a second; 64,000 by default. */
  callsPerSecond?: number;
}

export interface RaceDefinition {
  kind: 'race';
  name: string;
  actors: unknown;
  settings?: RaceSettings<unknown>;
  site: Site;
}

/** The settings of `.race`. `C` is the context of the suite's steps. */
export interface RaceSettings<C> {
  /** Schedules for each combination of the other picks; 500 by default. */
  walks?: number;
  /**
   * The actors' results and errors must be those of some order in which their functions run one at a time. A function
   * given here is called after the actors, and its result is compared too.
   */
  linearizable?: boolean | ((context: C) => unknown);
  /** The longest that a gated call may take, in virtual time. By default a call may outlast any timer. */
  maxDelayMs?: number;
  /** Schedules that always run, written as in an id. */
  examples?: readonly string[];
  /** The most moves to spend on shrinking a failure, or `false`. */
  shrink?: number | false;
}

/** Options that are listed while a walk runs. */
export interface AmongDefinition {
  kind: 'among';
  list: Code;
  settings?: { most?: number };
}

/** One step of a hand-listed walk, with its value or the seed that chooses it. */
export interface PickDefinition {
  kind: 'pick';
  step: ActionDefinition | SerialDefinition;
  value?: unknown;
  seed?: number;
}

export type StepDefinition =
  | ActionDefinition
  | SerialDefinition
  | CheckDefinition
  | BareActionDefinition
  | ExploreDefinition
  | LoadDefinition
  | RaceDefinition
  | (HasOptions & { kind: 'param'; name: string })
  | (HasOptions & { kind: 'rows' })
  | (HasOptions & { kind: 'listed' })
  | { kind: 'use'; fixtures: Record<string, unknown>; site: Site };

export interface Reduction {
  site: Site;
  strength?: number;
  include?: readonly Record<string, unknown>[];
  groups?: readonly { steps: readonly string[]; strength: number }[];
  effort?: 'default' | 'thorough';
  sample?: number;
  seed?: number;
}

export interface SuiteDefinition {
  kind: 'suite';
  name?: string;
  site: Site;
  settings: { timeoutMs?: number; concurrency?: number; maxAtOnce?: number; retry?: number };
  state?: Code;
  steps: readonly StepDefinition[];
  wheres: readonly { holds: Code; site: Site }[];
  /** Without `when`, a mark is on every walk. */
  marks: readonly { when?: Code; marks: Marks; site: Site }[];
  reduction?: Reduction;
  /** The params that `fromSchema` has made. A walk has an invalid option for at most one of them. */
  schemaFields?: readonly string[];
  mistakes: readonly Mistake[];
}

type Definition =
  | SuiteDefinition
  | FixtureDefinition
  | OptionDefinition
  | LazyDefinition
  | GeneratedDefinition
  | SchemaDefinition
  | AmongDefinition
  | PickDefinition
  | ActionDefinition
  | SerialDefinition
  | CheckDefinition;

export function definitionOf(value: unknown): Definition | undefined {
  return typeof value === 'object' && value !== null ? (value as { [DEFINITION]?: Definition })[DEFINITION] : undefined;
}

/** The definition behind a value, if it is of this kind. */
export function definedAs<Kind extends Definition['kind']>(
  kind: Kind,
  value: unknown,
): (Definition & { kind: Kind }) | undefined {
  const definition = definitionOf(value);
  return definition?.kind === kind ? (definition as Definition & { kind: Kind }) : undefined;
}

/** Wraps a definition in the object that users hold. */
export function defined<Public>(definition: Definition, members?: object): Public {
  return { ...members, [DEFINITION]: definition } as Public;
}
