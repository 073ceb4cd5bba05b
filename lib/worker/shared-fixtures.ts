import type { SerialOutcome } from '../store/records.js';
import { decode, encode, UnserializableError } from '../suite/codec.js';
import type { Scope } from '../suite/definition.js';
import { Activity } from './activity.js';
import { fixtureContext, type Inputs } from './fixture-context.js';
import type { Instance } from './instances.js';
import { type Runtime, reportError } from './runtime.js';

/** A fixture that many walks share has failed. That is reported once, and its walks are blocked. */
export class Blocked extends Error {
  readonly #brand = true;

  /** Unlike `instanceof`, this cannot throw, whatever user code has. */
  static is(thrown: unknown): thrown is Blocked {
    return typeof thrown === 'object' && thrown !== null && #brand in thrown && thrown.#brand;
  }
}

interface Entry {
  scope: Scope;
  isReady: boolean;
  value?: unknown;
  promise: Promise<unknown>;
}

interface Live {
  instance: Instance;
  inputs: Inputs;
  value: unknown;
  timeoutMs: number;
}

type RunValue = SerialOutcome['values'][number];

/** The fixtures of one worker that are wider than a walk. */
export class SharedFixtures {
  /** The run's fixtures, where they were set up elsewhere. Without them, they are set up here. */
  runValues?: RunValue[];
  onRunValue?: (value: RunValue) => void;
  private readonly entries = new Map<string, Entry>();
  private live: Live[] = [];

  constructor(private readonly runtime: Runtime) {}

  /** Whether fixtures of suite scope have been asked for since they were last torn down. */
  get holdsSuite(): boolean {
    return [...this.entries.values()].some(({ scope }) => scope === 'suite');
  }

  ready({ key }: Instance): Entry | undefined {
    const entry = this.entries.get(key);
    return entry?.isReady ? entry : undefined;
  }

  entry(instance: Instance, timeoutMs: number, inputsOf: () => Promise<Inputs>): Entry {
    const { key, fixture } = instance;
    let entry = this.entries.get(key);
    if (!entry) {
      const made: Entry = { scope: fixture.scope, isReady: false, promise: this.make(instance, timeoutMs, inputsOf) };
      made.promise.then(
        (value) => Object.assign(made, { isReady: true, value }),
        () => {},
      );
      this.entries.set(key, made);
      entry = made;
    }
    return entry;
  }

  /** Runs user code that belongs to no walk, under a time limit. */
  async timed(timeoutMs: number, work: () => unknown): Promise<unknown> {
    const activity = new Activity(this.runtime);
    return activity.timed(timeoutMs, work).finally(() => this.publish(activity));
  }

  /** Takes on a fixture of the run that another process set up, so as to tear it down. */
  adopt(instance: Instance, inputs: Inputs, value: unknown, timeoutMs: number): void {
    if (!this.live.some((each) => each.instance.key === instance.key))
      this.live.push({ instance, inputs, value, timeoutMs });
  }

  /** Tears down the fixtures of these scopes, last first. */
  async close(...scopes: Scope[]): Promise<void> {
    const entries = [...this.entries].filter(([, { scope }]) => scopes.includes(scope));
    await Promise.allSettled(entries.map(([, { promise }]) => promise));
    for (const [key] of entries) this.entries.delete(key);
    const closing = this.live.filter(({ instance }) => scopes.includes(instance.fixture.scope));
    this.live = this.live.filter((each) => !closing.includes(each));
    for (const each of closing.reverse()) await this.tearDown(each);
  }

  private async make(instance: Instance, timeoutMs: number, inputsOf: () => Promise<Inputs>): Promise<unknown> {
    const { fixture, key, name } = instance;
    const blocked = new Blocked(`fixture "${name}" failed`);
    if (fixture.scope === 'run' && this.runValues && !fixture.derived) {
      const stored = this.runValues.find((each) => each.key === key)?.value;
      if (stored === undefined) throw blocked;
      return decode(stored);
    }

    const activity = new Activity(this.runtime);
    try {
      const value = await this.setUp(instance, await inputsOf(), timeoutMs, activity);
      if (fixture.scope !== 'run' || fixture.derived) return value;
      const stored = await this.encodeRunValue(value).catch(async (error) => {
        // No later process could be given the value to tear down.
        await this.tearDown(this.live.pop() as Live);
        throw error;
      });
      this.onRunValue?.({ key, name, value: stored });
      return decode(stored);
    } catch (thrown) {
      if (Blocked.is(thrown)) throw thrown;
      reportError(this.runtime, 'fixture', `Fixture "${name}" failed`, thrown, fixture.site, activity);
      throw blocked;
    } finally {
      this.publish(activity);
    }
  }

  private setUp(instance: Instance, inputs: Inputs, timeoutMs: number, activity: Activity): Promise<unknown> {
    // A setup that finishes after its timeout is still torn down.
    return activity.timed(timeoutMs, async () => {
      const value = await instance.fixture.setup(fixtureContext(instance, inputs, activity));
      this.live.push({ instance, inputs, value, timeoutMs });
      if (instance.fixture.teardown && instance.fixture.scope !== 'run')
        this.runtime.notify({ type: 'holds', name: instance.name });
      return value;
    });
  }

  private async encodeRunValue(value: unknown): Promise<string> {
    try {
      const stored = encode(value);
      if (Buffer.byteLength(stored) <= this.runtime.settings.maxStateBytes) return stored;
    } catch (error) {
      if (!(error instanceof UnserializableError)) throw error;
      throw new TypeError(
        `its value goes to every worker, but value${error.message}. Return an address, and keep the rest in a variable of the module.`,
      );
    }
    throw new RangeError(
      'its value goes to every worker, but is larger than maxStateBytes. Return an address instead.',
    );
  }

  private async tearDown({ instance, inputs, value, timeoutMs }: Live): Promise<void> {
    const { teardown, site } = instance.fixture;
    const activity = new Activity(this.runtime);
    await activity
      .timed(timeoutMs, () => teardown?.(value, fixtureContext(instance, inputs, activity)))
      .catch((thrown) =>
        reportError(
          this.runtime,
          'teardown',
          `The teardown of fixture "${instance.name}" failed`,
          thrown,
          site,
          activity,
        ),
      );
    this.publish(activity);
  }

  private publish({ notes }: Activity): void {
    if (!this.runtime.echoes) for (const line of notes?.lines ?? []) this.runtime.notify({ type: 'output', line });
  }
}
