import {
  defined,
  definedAs,
  type FixtureDefinition,
  here,
  SCOPES,
  type Scope,
} from '../../base/definition/definition.js';
import { option } from './options.js';
import type {
  AnyFixture,
  BaseContext,
  Built,
  Empty,
  Fixture,
  FixtureOptions,
  Fixtures,
  Namer,
  Options,
  OwnPick,
  Picks,
  Planned,
  Values,
} from './types.js';

/** How a walk ended, as its teardowns see it. A wider fixture, which serves many walks, is given `undefined`. */
export type TeardownOutcome = 'passed' | 'failed' | 'cancelled' | 'xfailed' | 'xpassed' | 'blocked' | 'missing';

type AtLeast<S extends Scope> = {
  walk: Scope;
  epoch: 'epoch' | 'suite' | 'worker' | 'run';
  suite: 'suite' | 'worker' | 'run';
  worker: 'worker' | 'run';
  run: 'run';
}[S];

/** What a fixture's `setup` and `teardown` are given. */
export type FixtureContext<Used, Own, Name, S, Item = never> = Pick<BaseContext, 'log' | 'signal'> &
  ([Item] extends [never] ? Empty : { readonly item: Item }) &
  Values<Used> & {
    readonly option: Built<Own>;
    /** In a walk's fixture, the picks so far; in a wider one, its own and its dependencies' options. */
    readonly picks: Picks<FixtureOptions<Used> & OwnPick<Name, Own>> & Readonly<Record<string, unknown>>;
  } & (S extends 'walk' ? { readonly walk: { readonly id: string; readonly number: number } } : Empty);

export interface FixtureSettings<Value, S extends Scope, Used, Own, Name, Item = never> {
  /** `walk` by default. */
  scope?: S;
  /** The fixtures that it needs, none of them narrower than itself. */
  use?: Used;
  /** The name of its dimension, and its id as an option. */
  name?: Name;
  /** Adds a dimension to the suites that use it. */
  options?: Options<Own>;
  id?: Namer<Planned<Own>>;
  /** Makes each worker run its walks one at a time: for mocks, fake clocks and `process.env`. */
  exclusive?: boolean;
  /** Scarce things, such as accounts or ports. `setup` is given an `item` that no other walk of the run holds. */
  pool?: S extends 'walk' ? Options<Item> : never;
  setup: (context: FixtureContext<Used, Own, Name, S, NoInfer<Item>>) => Value;
  /** Runs if `setup` finished, possibly in another process. */
  teardown?: (
    value: Awaited<Value>,
    context: FixtureContext<Used, Own, Name, S, NoInfer<Item>> & {
      readonly outcome: S extends 'walk' ? TeardownOutcome : undefined;
    },
  ) => unknown;
}

function wrap<Public>(definition: FixtureDefinition): Public {
  const origin = definition.origin ?? definition;
  return defined(definition, { with: (options: unknown) => wrap({ ...definition, options, origin, site: here() }) });
}

/**
 * Something that walks need, with its setup and teardown. Give it to a suite with `.use`, or make it an option.
 *
 * @example const api = fixture({ scope: 'worker', setup: () => connect(), teardown: (client) => client.close() });
 */
export function fixture<
  Value,
  const S extends Scope = 'walk',
  const Used extends Fixtures<AtLeast<S>> = Empty,
  const Own = never,
  const Name extends string | undefined = undefined,
  Item = never,
>(
  settings: FixtureSettings<Value, S, Used, Own, Name, Item>,
): Fixture<Awaited<Value>, NoInfer<S>, FixtureOptions<Used>, NoInfer<Own>, NoInfer<Name>> {
  const { scope = 'walk', use = {}, options } = settings ?? {};
  return wrap({ ...settings, kind: 'fixture', scope, use, options, site: here() } as FixtureDefinition);
}

type ScopeOf<Member> = Member extends AnyFixture<infer S> ? S : never;
type Narrowest<S> = 'walk' extends S
  ? 'walk'
  : 'epoch' extends S
    ? 'epoch'
    : 'suite' extends S
      ? 'suite'
      : 'worker' extends S
        ? 'worker'
        : 'run';
type Union<Member> = Fixture<Built<Member>, Narrowest<ScopeOf<Member>>, Empty, Member>;

/**
 * The fixture whose options are these fixtures. Given an object, its keys are their ids.
 *
 * @example suite('login').use({ user: union({ web, cli }) })
 */
export function union<const Members extends readonly AnyFixture[]>(...members: Members): Union<Members[number]>;
export function union<const Members extends Fixtures>(members: Members): Union<Members[keyof Members]>;
export function union(...members: unknown[]): unknown {
  const [first] = members;
  const named = members.length === 1 && !definedAs('fixture', first) ? Object.entries(first ?? {}) : undefined;
  const scopes = (named?.map(([, member]) => member) ?? members).map(
    (member) => definedAs('fixture', member)?.scope ?? 'walk',
  );
  return wrap({
    kind: 'fixture',
    scope: SCOPES.find((scope) => scopes.includes(scope)) ?? 'walk',
    use: {},
    options: named?.map(([id, member]) => option(member, { id })) ?? members,
    setup: (context) => context.option,
    derived: true,
    site: here(),
  });
}

/** The type leaves out an unnamed fixture's dimension, whose name depends on whether the suite also uses the fixture. */
type Part<Whole extends AnyFixture, Value> = Fixture<
  Value,
  ScopeOf<Whole>,
  Whole extends { readonly '~combwalk': { name: string } }
    ? FixtureOptions<{ whole: Whole }>
    : Whole['~combwalk']['raw']
>;

/**
 * Splits one fixture's value into several fixtures, which share its one setup: an object's fields by name, or an
 * array's items in order.
 *
 * @example suite('queue').use(unpack(pair, 'producer', 'consumer'))
 */
export function unpack<
  Whole extends AnyFixture,
  const Names extends readonly (Built<Whole> extends readonly unknown[] ? string : keyof Built<Whole> & string)[],
>(
  whole: Whole,
  ...names: Names
): Built<Whole> extends readonly unknown[]
  ? {
      [At in keyof Names & `${number}` as Names[At] & string]: Part<
        Whole,
        At extends keyof Built<Whole> ? Built<Whole>[At] : Built<Whole>[number]
      >;
    }
  : { [Name in Names[number]]: Part<Whole, Built<Whole>[Name & keyof Built<Whole>]> };
export function unpack(whole: AnyFixture, ...names: string[]): unknown {
  const site = here();
  const scope = definedAs('fixture', whole)?.scope ?? 'walk';
  // If the whole fixture has options and no name, this key becomes the name of its dimension.
  const key = `${names.join('+')}${names.length === 1 ? '+' : ''}`;
  const part = (name: string, at: number): unknown =>
    wrap({
      kind: 'fixture',
      scope,
      name,
      use: { [key]: whole },
      options: undefined,
      setup: ({ [key]: value }) => value[Array.isArray(value) ? at : name],
      derived: true,
      site,
    });
  return Object.fromEntries(names.map((name, at) => [name, part(name, at)]));
}
