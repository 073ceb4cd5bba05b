import { format } from 'node:util';
import type { Site } from '../../base/definition/definition.js';
import { clip } from '../../base/values/show.js';
import type { LogLine } from '../../results/details.js';
import { within } from './clock.js';
import { catching, drain, type MaybeAsync } from './maybe-async.js';
import { Notes } from './notes.js';
import { type Printer, type Runtime, reportError } from './runtime.js';

/**
 * The activity whose code is on the stack, or `null` if the code belongs to none. After an `await` it is `undefined`,
 * and only `guard/attribution.ts` knows.
 */
export const running: { activity: Printer | null | undefined } = { activity: undefined };

/** A piece of users' code with its own log, signal and clean-ups, which are made on first use. */
export class Activity {
  notes: Notes | undefined = undefined;
  protected cleanups: (() => unknown)[] | undefined = undefined;
  /** The activity has ended, but code that it started, such as a fixture's server, may still print. */
  private isPublished = false;
  private controller: AbortController | undefined = undefined;

  constructor(readonly runtime: Runtime) {}

  /** For a walk, the position in its route of the running step. */
  get at(): number | undefined {
    return undefined;
  }

  /** For a walk at a step that records choices, the position of the choice that it is acting on. */
  get choicePosition(): number | undefined {
    return undefined;
  }

  get signal(): AbortSignal {
    this.controller ??= new AbortController();
    return this.controller.signal;
  }

  get hasTimedOut(): boolean {
    return this.controller?.signal.aborted === true;
  }

  openNotes(): Notes {
    this.notes ??= new Notes();
    return this.notes;
  }

  log(...parts: unknown[]): void {
    this.write('log', format(...parts));
  }

  write(stream: LogLine['stream'], text: string): void {
    if (this.isPublished) return this.runtime.notify({ type: 'output', line: { stream, text: clip(text) } });
    const line = this.openNotes().add({ at: this.at, move: this.choicePosition, stream, text });
    if (this.runtime.echoes) this.runtime.notify({ type: 'output', line });
  }

  /** Takes a line of a server that this activity has started. The server outlasts the activity, so the line goes to the run. */
  printForServer(text: string): void {
    this.runtime.notify({ type: 'output', line: { stream: 'stdout', text: clip(text) } });
  }

  /** Takes a failure that a fixture which this activity has set up meets later, such as the crash of a server. */
  failByFixture(what: string, error: Error, _fixture: { name: string; site: Site }): void {
    reportError(this.runtime, 'fixture', what, error);
  }

  /**
   * Sends the log as output that belongs to no walk, unless its lines were sent as they were made. Later lines are sent
   * at once. `isOwn` keeps the log from being shown with walks' failures.
   */
  publish(isOwn = false): void {
    this.isPublished = true;
    if (!this.runtime.echoes)
      for (const line of this.notes?.lines ?? []) this.runtime.notify({ type: 'output', line, isOwn });
  }

  defer(cleanup: () => unknown): void {
    if (typeof cleanup !== 'function')
      throw new TypeError('defer() needs a function. Pass () => cleanUp(), not cleanUp().');
    this.cleanups ??= [];
    this.cleanups.push(cleanup);
  }

  /** Tells the code that its time is up. The code may ignore the signal, so the worker is marked as tainted. */
  abort(reason: Error): void {
    this.abortSignal(reason);
    if (!this.runtime.isTainted) this.runtime.notify({ type: 'tainted' });
    this.runtime.isTainted = true;
  }

  protected abortSignal(reason: Error): void {
    this.controller ??= new AbortController();
    this.controller.abort(reason);
  }

  /** Runs user code under a time limit. */
  timed<Result>(timeoutMs: number, work: () => MaybeAsync<Result>): MaybeAsync<Result> {
    return within(
      timeoutMs,
      () => this.runtime.attribute(this, work),
      (error) => this.abort(error),
      this.runtime.sharedMs,
    );
  }

  /** Runs a clean-up or a teardown under a time limit. It never throws, so that it holds up no other. */
  attempt(timeoutMs: number, work: () => unknown, onError: (thrown: unknown) => void): MaybeAsync<unknown> {
    return catching(() => this.timed(timeoutMs, work), onError);
  }

  /** Runs the deferred clean-ups, last first. */
  cleanUp(timeoutMs: number, onError: (thrown: unknown) => void): MaybeAsync<void> {
    return this.cleanups && drain(this.cleanups, (cleanup) => this.attempt(timeoutMs, cleanup, onError));
  }
}
