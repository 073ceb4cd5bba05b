// The fixtures of the whole run are set up before any walk, so they have to be found without running one.

import type { SuitePlan } from '../plan/plan.js';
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
}

class Undecided {
  constructor(readonly dimension: number) {}
}

function neededBy(program: Program): Needed[] {
  const { suite, values } = program;
  if (suite.definition.marks.some(({ when, marks }) => !when && marks.skip)) return [];
  const taken = usedOptions((program.shape as SuitePlan).set).map((used, at) =>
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
    digits: Map<number, number>,
  ): void => {
    const read = (dimension: number): number => {
      if (!digits.has(dimension)) throw new Undecided(dimension);
      return digits.get(dimension) as number;
    };
    try {
      needed.push({ program, read, instance: values.instances.resolve(name, fixture, read, chosen) });
    } catch (error) {
      if (!(error instanceof Undecided)) throw error;
      for (const digit of taken[error.dimension])
        add(name, fixture, chosen, new Map(digits).set(error.dimension, digit));
    }
  };
  const visit = (name: string, root: FixtureDefinition, chosen: ReadonlyMap<FixtureDefinition, Choice>): void => {
    for (const [fixture, key] of suite.fixtures.closureOf(name, root)) {
      const choice = chosen.get(fixture);
      if (choice) visitChoice(choice);
      if (fixture.scope === 'run' && !fixture.derived) add(key, fixture, chosen, new Map());
    }
  };
  const visitChoice = (choice: Choice): void => {
    for (const { fixture, chosen } of fixturesIn(choice)) visit(choice.id, fixture, chosen);
  };

  for (const stage of suite.stages) {
    if (stage.kind === 'use') visit(stage.name, stage.fixture, new Map());
    if (stage.kind !== 'dimension') continue;
    for (const digit of taken[suite.dimensions.indexOf(stage.dimension)]) {
      const option = stage.dimension.options[digit];
      for (const choice of [option, ...(option.listed ?? []).flatMap((step) => step.choice ?? [])]) visitChoice(choice);
    }
  }
  return needed;
}

/** Sets each up once. One that fails has reported that itself, and the others go on. */
export async function setUpRunFixtures(programs: Program[]): Promise<void> {
  for (const { program, instance, read } of programs.flatMap(neededBy))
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
