// An instance is a fixture with one option for itself and for each thing that it needs.

import type { Choice } from '../suite/choices.js';
import { encode, holdsSecret } from '../suite/codec.js';
import { isPureData } from '../suite/data.js';
import type { FixtureDefinition } from '../suite/definition.js';
import { valueId } from '../suite/ids.js';
import type { ResolvedSuite } from '../suite/resolve.js';

export interface Instance {
  /** The same in every worker of a run, and for every suite that shares the instance. */
  key: string;
  name: string;
  fixture: FixtureDefinition;
  dependencies: [name: string, instance: Instance][];
  choice?: Choice;
  /** Every option that went into it, its dependencies' too. */
  options: Map<FixtureDefinition, { name: string; choice: Choice; key: string }>;
}

/** Gives a walk's digit in a dimension. */
export type DigitReader = (dimension: number) => number;

const NOTHING_CHOSEN: ReadonlyMap<FixtureDefinition, Choice> = new Map();

/** Numbers fixtures in an order that depends only on the suites, so that workers agree. */
export function numberFixtures(suites: readonly ResolvedSuite[]): Map<FixtureDefinition, number> {
  const all = suites.flatMap(({ fixtures }) => fixtures.all.flatMap((fixture) => [fixture.origin ?? fixture, fixture]));
  return new Map([...new Set(all)].map((fixture, number) => [fixture, number]));
}

/** Works out the instances of one suite's fixtures. */
export class Instances {
  private readonly dimensions = new Map<FixtureDefinition, number>();
  private readonly valueKeys = new WeakMap<Choice, string>();

  constructor(
    readonly suite: ResolvedSuite,
    private readonly numbers: Map<FixtureDefinition, number>,
  ) {
    for (const [at, { fixture }] of suite.dimensions.entries()) if (fixture) this.dimensions.set(fixture, at);
  }

  dimensionOf(fixture: FixtureDefinition): number | undefined {
    return this.dimensions.get(fixture);
  }

  numberOf(fixture: FixtureDefinition): number {
    return this.numbers.get(fixture) as number;
  }

  resolve(
    name: string,
    fixture: FixtureDefinition,
    read: DigitReader,
    chosen = NOTHING_CHOSEN,
    known = new Map<FixtureDefinition, Instance>(),
  ): Instance {
    let instance = known.get(fixture);
    if (instance) return instance;
    const dependencies = this.suite.fixtures
      .dependenciesOf(fixture)
      .map(([key, each]): [string, Instance] => [key, this.resolve(key, each, read, chosen, known)]);
    const options: Instance['options'] = new Map(dependencies.flatMap(([, each]) => [...each.options]));
    const dimension = this.dimensions.get(fixture);
    const choice =
      chosen.get(fixture) ??
      (dimension === undefined ? undefined : this.suite.dimensions[dimension].options[read(dimension)]);
    if (choice) options.set(fixture, { name: fixture.name ?? name, choice, key: this.keyOf(fixture, choice, read) });

    let key = String(this.numberOf(fixture.origin ?? fixture));
    for (const option of options.values()) key += `(${option.key})`;
    instance = { key, name: fixture.name ?? name, fixture, dependencies, choice, options };
    known.set(fixture, instance);
    return instance;
  }

  /** Equal values have equal keys, so that `it` and `it.with(…)` share the instances that they have in common. */
  private keyOf(owner: FixtureDefinition, choice: Choice, read: DigitReader): string {
    const { recipe, id } = choice;
    if (recipe.kind === 'fixture') return this.resolve(id, recipe.fixture, read, recipe.chosen).key;
    if (recipe.kind === 'parts')
      return `{${recipe.parts.map(([name, part]) => `${name}:${this.keyOf(owner, part, read)}`)}}`;
    let key = this.valueKeys.get(choice);
    if (key === undefined) {
      key = (recipe.kind === 'value' && fingerprintOf(recipe.value)) || `${this.numberOf(owner)}:${id}`;
      this.valueKeys.set(choice, key);
    }
    return key;
  }
}

/** The id of pure data, unless another value could have it too: one that differs in a secret or a symbol. */
function fingerprintOf(value: unknown): string | undefined {
  try {
    return isPureData(value) && !holdsSecret(encode(value)) ? valueId(value) : undefined;
  } catch {
    return undefined;
  }
}
