// Runs one load in one walk: starts its clients, runs `during` in their midst, and ends them.

import { formatCount, plural } from '../../../base/counts.js';
import { UsageError, withGist } from '../../../base/errors.js';
import type { Call } from '../../../base/histories/call.js';
import { mix, seeded } from '../../../search/space/random.js';
import type { ResolvedOption } from '../../../suite/resolve/choices.js';
import type { ListedAction } from '../../../suite/resolve/listed-actions.js';
import { MAX_CALLS, type SettledLoad } from '../../../suite/resolve/load-settings.js';
import { clearTimeout, now, setTimeout } from '../clock.js';
import type { OwnValues, ValueBuilder } from '../fixtures/value-builder.js';
import { reportError } from '../runtime.js';
import type { SegmentRun } from '../segment-run.js';
import { contextLike } from '../walk-context.js';
import { Client, type Load } from './client.js';
import { Pace } from './pace.js';
import { Recording } from './recording.js';

/** What all walks share at one load. */
export interface LoadStep {
  name: string;
  /** Its position among the suite's steps. */
  position: number;
  actions: ListedAction[];
  settings: SettledLoad;
  values: ValueBuilder;
}

class NeverSucceeded extends Error {
  override name = 'NeverSucceeded';
  override stack = '';
}

export class LoadRun implements Load {
  readonly recording: Recording;
  readonly pace: Pace;
  /** By the position of each action. */
  readonly hasSucceeded: boolean[] = [];
  readonly lastErrors: unknown[] = [];
  /** Clients start calls only while `working`. While `draining`, the calls that are under way may still end. */
  private phase: 'working' | 'draining' | 'over' = 'working';
  private readonly controller = new AbortController();
  private readonly clients: Client[];
  /** Each function ends one pause early. */
  private readonly pauses = new Set<() => void>();
  /** The building of the option that began last. */
  private building: Promise<unknown> = Promise.resolve();

  constructor(
    readonly step: LoadStep,
    readonly walk: SegmentRun,
  ) {
    const { clients, callsPerSecond } = step.settings;
    this.recording = Recording.of(walk);
    this.recording.beginLoad(clients);
    this.pace = new Pace(callsPerSecond);
    const seed = mix(mix(mix(walk.runtime.settings.seed ?? 0) + step.position) + walk.shownNumber);
    this.clients = Array.from({ length: clients }, (_, at) => new Client(this, at, seeded(seed * 2 ** 20 + at)));
  }

  get isOpen(): boolean {
    return this.phase === 'working' && !this.walk.isStopped;
  }

  get isOver(): boolean {
    return this.phase === 'over';
  }

  /** Aborts when the load is over. */
  get signal(): AbortSignal {
    return this.controller.signal;
  }

  async run(): Promise<void> {
    const { walk } = this;
    const { during, forMs, marginMs, graceMs } = this.step.settings;
    const endMs = now() + forMs;
    const onTimeUp = (): void => this.end(walk.signal.reason);
    walk.signal.addEventListener('abort', onTimeUp);
    const working = Promise.all(this.clients.map((client) => this.work(client)));
    if (during) {
      await this.pause(marginMs);
      // Even after a failure the step waits for `during`, which could otherwise start a server after its teardown.
      if (this.isOpen) await this.runDuring(during);
      await this.pause(marginMs);
    }
    await this.pause(endMs - now());
    if (this.isOpen) {
      this.enter('draining');
      await Promise.race([working, this.wait(graceMs)]);
    }
    this.end();
    walk.signal.removeEventListener('abort', onTimeUp);
    if (!walk.isStopped) this.checkEachSucceeded();
  }

  /** Waits for a time, but not beyond the moment at which the clients stop. */
  pause(ms: number): Promise<void> | undefined {
    return this.isOpen && ms > 0 ? this.wait(ms) : undefined;
  }

  /** Adds a call to the history, or fails the walk if the history is full. */
  record(call: Call): Call | undefined {
    const { calls } = this.recording;
    if (calls.length < MAX_CALLS) return calls[calls.push(call) - 1];
    const problem = `Load "${this.step.name}" would make a history of more than ${formatCount(MAX_CALLS)} calls.`;
    this.fail(Object.assign(new UsageError(problem, 'Shorten the load, or lower its callsPerSecond.'), { stack: '' }));
    return undefined;
  }

  /** Builds an option for one call. A lazy value is made anew each time, while a fixture is set up once for the walk. */
  build(choice: ResolvedOption): Promise<unknown> {
    const { read, own } = this.walk.consumer;
    const fixtures = own as OwnValues;
    const valuePath = `${this.step.name}[call]`;
    const forgetful: OwnValues = {
      poolIndex: fixtures.poolIndex,
      find: (key) => fixtures.find(key),
      hold: (held) => (held.name.startsWith(valuePath) ? held.value : fixtures.hold(held)),
      setUp: (instance, inputs) => fixtures.setUp(instance, inputs),
      waitFor: (promise) => fixtures.waitFor(promise),
    };
    // One at a time, or two clients would both set up the same fixture.
    this.building = this.building.then(() => this.step.values.value(choice, valuePath, { read, own: forgetful }));
    return this.building;
  }

  /** Fails the walk, and ends the load. An abandoned call may fail when the walk has ended, and then fails the run. */
  fail(thrown: unknown): void {
    const { walk } = this;
    if (!this.isOver || walk.phase === 'awaiting') walk.fail(thrown);
    else if (walk.result?.carry !== undefined || (walk.result?.ending?.outcome ?? 'passed') === 'passed')
      reportError(
        walk.runtime,
        'stray',
        `A call that ${walk.id} left running in load "${this.step.name}" failed`,
        thrown,
      );
    this.end();
  }

  private async work(client: Client): Promise<void> {
    try {
      await client.work();
    } catch (thrown) {
      this.fail(thrown);
    }
    // An action has cancelled the walk.
    if (this.walk.isStopped) this.end();
  }

  private async runDuring(during: NonNullable<SettledLoad['during']>): Promise<void> {
    const { walk } = this;
    const explain = (): void =>
      walk.log(
        "`during` was still running. If it needs this long, set the load's forMs to its length: the timeout grows by that.",
      );
    walk.signal.addEventListener('abort', explain);
    try {
      await during(contextLike(walk.context, () => this.signal));
    } catch (thrown) {
      this.fail(thrown);
    }
    walk.signal.removeEventListener('abort', explain);
  }

  private wait(ms: number): Promise<void> {
    return new Promise((resolve) => {
      const wake = (): void => {
        clearTimeout(timer);
        this.pauses.delete(wake);
        resolve();
      };
      const timer = setTimeout(wake, ms);
      this.pauses.add(wake);
    });
  }

  private enter(phase: 'draining' | 'over'): void {
    this.phase = phase;
    for (const wake of this.pauses) wake();
  }

  private end(reason?: unknown): void {
    if (this.isOver) return;
    this.enter('over');
    this.controller.abort(reason);
    for (const client of this.clients) client.abandon(this.signal.reason);
  }

  /** A history of errors is always linearizable, so such a load must not pass. */
  private checkEachSucceeded(): void {
    const at = this.step.actions.findIndex((_, action) => !this.hasSucceeded[action]);
    if (at < 0) return;
    const { name } = this.step.actions[at].definition;
    const calls = this.recording.calls.filter(({ action, outcome }) => action === name && outcome !== 'ok');
    const what =
      calls.length === 0
        ? 'was never called.\nLoosen its `when` or `among`, lengthen the load, or remove the action.'
        : `never succeeded in ${plural(calls.length, 'call')}, so the history shows nothing about it.\n` +
          `The last was ${calls.at(-1)?.outcome}: ${calls.at(-1)?.reason ?? 'it had no effect'}\n` +
          "Correct the action, or give the system more time without a fault, with the load's marginMs.";
    const error = new NeverSucceeded(`Action "${name}" ${what}`, { cause: this.lastErrors[at] });
    throw withGist(error, `${name} ${calls.length === 0 ? 'never called' : 'never succeeded'}`);
  }
}
