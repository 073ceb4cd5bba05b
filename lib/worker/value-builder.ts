import { assemble, type Choice, isReady, readyValue } from '../suite/choices.js';
import type { Inputs } from './fixture-context.js';
import type { DigitReader, Instance, Instances } from './instances.js';
import type { SharedFixtures } from './shared-fixtures.js';

/** Something that was built for one walk. Only its key and value cross a barrier; the rest is found again. */
export interface Held {
  key: string;
  name: string;
  value: unknown;
  made?: { instance: Instance; inputs: Inputs };
  /** It is not carried over a barrier. */
  derived?: boolean;
}

/** Who values are built for. Only a walk has `own`. */
export interface Consumer {
  read: DigitReader;
  own?: {
    find(key: string): Held | undefined;
    hold(held: Held): void;
    setUp(instance: Instance, inputs: Inputs): unknown;
    /** Waits for a shared fixture, whose setup does not count against the walk's time. */
    waitFor(promise: Promise<unknown>): Promise<unknown>;
  };
}

/** Builds what one suite's walks pick and use: fixtures, lazy values, and rows that hold them. */
export class ValueBuilder {
  constructor(
    readonly instances: Instances,
    private readonly shared: SharedFixtures,
    private readonly timeoutMs: number,
  ) {}

  /** `place` tells the walk's lazy values apart, in the same way in every worker. */
  async value(choice: Choice, place: string, consumer: Consumer): Promise<unknown> {
    const { recipe, id } = choice;
    if (recipe.kind === 'value' || isReady(choice)) return readyValue(choice);
    if (recipe.kind === 'fixture')
      return this.fixture(this.instances.resolve(id, recipe.fixture, consumer.read, recipe.chosen), consumer);
    if (recipe.kind === 'parts') {
      const values = [];
      for (const [key, part] of recipe.parts) values.push(await this.value(part, `${place}.${key}`, consumer));
      return assemble(recipe, values);
    }
    const key = `${place}=${id}`;
    // No walk's timeout covers the option of a serial action or of a shared fixture.
    if (!consumer.own) return this.shared.timed(this.timeoutMs, recipe.make);
    const held = consumer.own.find(key) ?? { key, name: place, value: await recipe.make() };
    consumer.own.hold(held);
    return held.value;
  }

  async fixture(instance: Instance, consumer: Consumer): Promise<unknown> {
    const { own } = consumer;
    if (instance.fixture.scope !== 'walk' || !own) {
      const { isReady, value, promise } = this.shared.entry(instance, this.timeoutMs, () =>
        this.inputsOf(instance, { read: consumer.read }),
      );
      return isReady ? value : (own?.waitFor(promise) ?? promise);
    }
    const carried = own.find(instance.key);
    if (carried?.made) return carried.value;
    const inputs = await this.inputsOf(instance, consumer);
    const { key, name, fixture } = instance;
    const held = carried ?? {
      key,
      name: `fixtures.${name}`,
      value: await own.setUp(instance, inputs),
      derived: fixture.derived,
    };
    held.made = { instance, inputs };
    own.hold(held);
    return held.value;
  }

  /** A shared fixture that is set up already, which a walk can have without waiting. */
  readyShared(instance: Instance): { value?: unknown } | undefined {
    return instance.fixture.scope === 'walk' ? undefined : this.shared.ready(instance);
  }

  async inputsOf({ dependencies, choice, fixture }: Instance, consumer: Consumer): Promise<Inputs> {
    const inputs: Inputs = {};
    for (const [name, instance] of dependencies) inputs[name] = await this.fixture(instance, consumer);
    const dimension = this.instances.dimensionOf(fixture);
    const place =
      dimension === undefined
        ? `options.${this.instances.numberOf(fixture)}`
        : `picks.${this.instances.suite.dimensions[dimension].name}`;
    inputs.option = choice && (await this.value(choice, place, consumer));
    return inputs;
  }
}
