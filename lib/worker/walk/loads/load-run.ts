// Runs one load in one walk: starts its clients, runs `during` in their midst, and ends them.

import { formatCount } from '../../../base/counts.js';
import { UsageError } from '../../../base/errors.js';
import type { Call } from '../../../base/histories/call.js';
import { mix, seeded } from '../../../search/space/random.js';
import type { ResolvedOption } from '../../../suite/resolve/choices.js';
import type { ListedAction } from '../../../suite/resolve/listed-actions.js';
import { MAX_CALLS, type SettledLoad } from '../../../suite/resolve/load-settings.js';
import { clearTimeout, now, setTimeout } from '../clock.js';
import type { OwnValues, ValueBuilder } from '../fixtures/value-builder.js';
import { ActionValues } from '../generating/action-values.js';
import { reportError } from '../runtime.js';
import type { SegmentRun } from '../segment-run.js';
import { contextLike } from '../walk-context.js';
import { Client, type Load } from './client.js';
import { RateLimit } from './rate-limit.js';
import { Recording } from './recording.js';
import { Successes } from './successes.js';

const LOOK_FOR_RECOVERY_EVERY_MS = 10;

/** What all walks share at one load. */
export interface LoadStep {
  name: string;
  /** Its position among the suite's steps. */
  position: number;
  actions: ListedAction[];
  settings: SettledLoad;
  values: ValueBuilder;
}

export class LoadRun implements Load {
  readonly recording: Recording;
  readonly rateLimit: RateLimit;
  /** The generated options, which all clients share. */
  readonly generated: ActionValues;
  readonly successes: Successes;
  /** Clients start calls only while `working`. While `draining`, the calls that are under way may still end. */
  private phase: 'working' | 'draining' | 'over' = 'working';
  private readonly controller = new AbortController();
  private readonly clients: Client[];
  /** The work of every client that has not stopped, also of those that were abandoned in a call. */
  private readonly working = new Set<Promise<void>>();
  private callTimer: ReturnType<typeof setTimeout> | undefined;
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
    this.rateLimit = new RateLimit(callsPerSecond);
    this.generated = new ActionValues(walk.runtime.settings.seed ?? 0, walk.shownNumber);
    const names = step.actions.map(({ definition }) => definition.name);
    this.successes = new Successes(names, this.recording.calls);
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
    const { during, forMs, marginMs, graceMs, recoveryMs } = this.step.settings;
    const endMs = now() + forMs;
    const onTimeUp = (): void => this.end(walk.signal.reason);
    walk.signal.addEventListener('abort', onTimeUp);
    this.limitCalls();
    for (const client of this.clients) this.start(client);
    let faultEndMs = 0;
    let awaited: number[] = [];
    if (during) {
      await this.pause(marginMs);
      // Even after a failure the step waits for `during`, which could otherwise start a server after its teardown.
      if (this.isOpen) await this.runDuring(during);
      faultEndMs = this.recording.tick();
      if (recoveryMs > 0) awaited = await this.untilRecovered(faultEndMs);
      await this.pause(marginMs);
    }
    await this.pause(endMs - now());
    if (this.isOpen) {
      this.enter('draining');
      await Promise.race([Promise.all(this.working), this.wait(graceMs)]);
    }
    this.end();
    walk.signal.removeEventListener('abort', onTimeUp);
    if (walk.isStopped) return;
    this.successes.checkEachSucceeded();
    this.successes.checkRecovered(awaited, faultEndMs, recoveryMs);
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

  private start(client: Client): void {
    const work = this.work(client).then(() => void this.working.delete(work));
    this.working.add(work);
  }

  /** Abandons the calls that have run out of time. One timer serves all clients, since one for each call would slow the load. */
  private limitCalls(): void {
    const { callTimeoutMs } = this.step.settings;
    const nowMs = this.recording.tick();
    let nextMs = callTimeoutMs;
    for (const [at, client] of this.clients.entries()) {
      const leftMs = (client.busySinceMs ?? nowMs) + callTimeoutMs - nowMs;
      if (leftMs > 0) {
        nextMs = Math.min(nextMs, leftMs);
        continue;
      }
      const why = `it took longer than the load's callTimeoutMs of ${formatCount(callTimeoutMs)}`;
      client.abandon(why, new DOMException(`The call was given up, since ${why}.`, 'TimeoutError'));
      this.clients[at] = client.successor();
      this.start(this.clients[at]);
    }
    if (!this.isOver) this.callTimer = setTimeout(() => this.limitCalls(), Math.ceil(nextMs));
  }

  /** Waits until each action that is still being called has succeeded since then. Returns those that have not, in time. */
  private async untilRecovered(sinceMs: number): Promise<number[]> {
    const untilMs = now() + this.step.settings.recoveryMs;
    const isCalled = (action: number): boolean => this.clients.some((client) => client.mayCall(action));
    try {
      while (this.isOpen) {
        const awaited = this.successes.lackingSince(sinceMs).filter(isCalled);
        if (awaited.length === 0 || now() >= untilMs) return awaited;
        await this.pause(LOOK_FOR_RECOVERY_EVERY_MS);
      }
    } catch (thrown) {
      // A `when` or an `among` has thrown.
      this.fail(thrown);
    }
    return [];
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
    clearTimeout(this.callTimer);
    this.controller.abort(reason);
    for (const client of this.clients) client.abandon('it had not ended when the load did', this.signal.reason);
  }
}
