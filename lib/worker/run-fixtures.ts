// The fixtures of the whole run are set up before any walk, so they have to be found without running one.

import type { SuitePlan } from '../plan/plan.js';
import { SuiteIndex } from '../plan/walk-index.js';
import { membersOf, type Ranges, slice } from '../space/ranges.js';
import { usedOptions } from '../space/walk-set.js';
import { type Choice, fixturesIn } from '../suite/choices.js';
import { decode } from '../suite/codec.js';
import type { FixtureDefinition } from '../suite/definition.js';
import type { DigitReader, Instance } from './instances.js';
import type { Program } from './program.js';
import type { SharedFixtures } from './shared-fixtures.js';

interface Needed {
  program: Program;
  instance: Instance;
  read: DigitReader;
  /** The digits that a walk must have to need it. */
  digits: Digits;
}

type Digits = ReadonlyMap<number, number>;

/** Beyond this many comparisons, a fixture is set up without looking for a walk that needs it. */
const MAX_COMPARISONS = 5_000_000;

class Undecided {
  constructor(readonly dimension: number) {}
}

function neededBy(program: Program): Needed[] {
  const { suite, values } = program;
  if (suite.definition.marks.some(({ when, marks }) => !when && marks.skip)) return [];
  if (!suite.fixtures.all.some(({ scope }) => scope === 'run')) return [];
  // A replayed walk has no set, and one option in each dimension.
  const { set } = program.shape as Partial<SuitePlan>;
  const taken = (set ? usedOptions(set) : suite.dimensions.map(() => [1])).map((used, at) =>
    [...used.keys()].filter(
      (digit) => used[digit] && !suite.dimensions[at].options[digit].marks.some(({ skip }) => skip),
    ),
  );
  const needed: Needed[] = [];

  /** Tries every option of each dimension that the instance turns out to depend on. */
  const add = (
    name: string,
    fixture: FixtureDefinition,
    chosen: ReadonlyMap<FixtureDefinition, Choice>,
    digits: Digits,
  ): void => {
    const read = (dimension: number): number => {
      if (!digits.has(dimension)) throw new Undecided(dimension);
      return digits.get(dimension) as number;
    };
    try {
      needed.push({ program, read, digits, instance: values.instances.resolve(name, fixture, read, chosen) });
    } catch (error) {
      if (!(error instanceof Undecided)) throw error;
      for (const digit of taken[error.dimension])
        add(name, fixture, chosen, new Map(digits).set(error.dimension, digit));
    }
  };
  const visit = (
    name: string,
    root: FixtureDefinition,
    chosen: ReadonlyMap<FixtureDefinition, Choice>,
    digits: Digits,
  ): void => {
    for (const [fixture, key] of suite.fixtures.closureOf(name, root)) {
      const choice = chosen.get(fixture);
      if (choice) visitChoice(choice, digits);
      if (fixture.scope === 'run' && !fixture.derived) add(key, fixture, chosen, digits);
    }
  };
  const visitChoice = (choice: Choice, digits: Digits): void => {
    for (const { fixture, chosen } of fixturesIn(choice)) visit(choice.id, fixture, chosen, digits);
  };

  for (const stage of suite.stages) {
    if (stage.kind === 'use') visit(stage.name, stage.fixture, new Map(), new Map());
    if (stage.kind !== 'dimension') continue;
    const at = suite.dimensions.indexOf(stage.dimension);
    for (const digit of taken[at]) {
      const option = stage.dimension.options[digit];
      for (const choice of [option, ...(option.listed ?? []).flatMap((step) => step.choice ?? [])])
        visitChoice(choice, new Map([[at, digit]]));
    }
  }
  return needed;
}

/** Leaves out what no walk will ask for: it belongs to another shard, `where` rules it out, or its walks are skipped. */
function neededAmong(program: Program, walks: Ranges): Needed[] {
  const all = neededBy(program);
  const unconfirmed = new Set(all);
  const index = new SuiteIndex(program.shape as SuitePlan);
  let comparisons = 0;
  for (const number of membersOf(slice(walks, index.first, index.end))) {
    comparisons += unconfirmed.size;
    if (unconfirmed.size === 0 || comparisons > MAX_COMPARISONS) return all;
    const own = index.digitsOf(number);
    for (const each of unconfirmed) if (fits(own, each.digits) && !isSkipped(program, own)) unconfirmed.delete(each);
  }
  return all.filter((each) => !unconfirmed.has(each));
}

function fits(own: Int32Array, digits: Digits): boolean {
  for (const [dimension, digit] of digits) if (own[dimension] !== digit) return false;
  return true;
}

function isSkipped({ skipsOf }: Program, digits: Int32Array): boolean {
  try {
    return Boolean(skipsOf?.(digits).length);
  } catch {
    // The walk itself reports that.
    return false;
  }
}

/** Sets each up once. One that fails has reported that itself, and the others go on. */
export async function setUpRunFixtures(programs: Program[], walks: Ranges): Promise<void> {
  for (const { program, instance, read } of programs.flatMap((each) => neededAmong(each, walks)))
    await program.values.fixture(instance, { read }).catch(() => {});
}

/** Tears down those that were set up, here or in another process. */
export async function tearDownRunFixtures(programs: Program[], shared: SharedFixtures): Promise<void> {
  const needed = new Map(programs.flatMap(neededBy).map((each) => [each.instance.key, each]));
  for (const { key, value } of shared.runValues ?? []) {
    const { program, instance, read } = needed.get(key) as Needed;
    shared.adopt(instance, await program.values.inputsOf(instance, { read }), decode(value), program.timeoutMs);
  }
  await shared.close('run');
}
