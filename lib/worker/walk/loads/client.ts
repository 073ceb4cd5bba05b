// One client of a load. It makes one call after another, and records each.

import type { Call } from '../../../base/histories/call.js';
import { copierOf } from '../../../base/values/copies.js';
import { isThenable } from '../../../base/values/plain-data.js';
import type { Move } from '../../../search/sequences/guide.js';
import { below, type Random } from '../../../search/space/random.js';
import { isReady, type ResolvedOption, readyValue } from '../../../suite/resolve/choices.js';
import type { ListedAction } from '../../../suite/resolve/listed-actions.js';
import { StepMenu } from '../exploring/step-menu.js';
import type { ActionValues } from '../generating/action-values.js';
import { contextLike, type WalkContext } from '../walk-context.js';
import type { RateLimit } from './rate-limit.js';
import type { Recording } from './recording.js';
import type { Successes } from './successes.js';
import { failsTheWalk, reasonOf } from './thrown-by-call.js';

/**
 * After an unknown call a client pauses, and twice as long after each further one in a row. A dead server refuses
 * thousands of calls a second, and each unknown call makes the history harder to check and easier to explain.
 */
const PAUSE_MS = { first: 2, longest: 100 };
const NOTHING_ALLOWED_MS = 2;

/** What a client needs from its load. `LoadRun` describes each member. */
export interface Load {
  readonly step: { actions: ListedAction[] };
  readonly walk: { context: WalkContext };
  readonly recording: Recording;
  readonly rateLimit: RateLimit;
  readonly generated: ActionValues;
  readonly successes: Successes;
  readonly isOpen: boolean;
  pause(ms: number): Promise<void> | undefined;
  build(choice: ResolvedOption): Promise<unknown>;
  record(call: Call): Call | undefined;
  fail(thrown: unknown): void;
}

class NoEffect extends Error {
  override name = 'NoEffect';
}

/** The history gets copies, since the system under test may later change a value that it was given or has returned. */
const copyOf = (value: unknown): unknown => copierOf(value)?.() ?? value;

export class Client {
  private readonly context: object;
  private readonly menu: StepMenu;
  /** The call that is under way, and its signal if it has asked for one. */
  private call: Call | undefined;
  private controller: AbortController | undefined;
  /** The position of the latest call's action. */
  private action = 0;
  private hasChosen = false;
  private isAbandoned = false;

  constructor(
    private readonly load: Load,
    private readonly number: number,
    private readonly random: Random,
    /** The clients begin with different actions, so that even a very short load tries as many as it can. */
    private readonly firstAction = number,
  ) {
    const signal = (): AbortSignal => {
      this.controller ??= new AbortController();
      return this.controller.signal;
    };
    const noEffect = (reason?: unknown): never => {
      // The outcome is set before the throw, so that a `catch` in the action cannot turn the call into one that is ok.
      if (this.call)
        Object.assign(this.call, { outcome: 'failed', reason: reason === undefined ? reason : reasonOf(reason) });
      throw new NoEffect('The call had no effect.', { cause: reason });
    };
    this.context = contextLike(load.walk.context, signal, { client: number, noEffect });
    this.menu = new StepMenu(load.step, this.context, load.generated);
  }

  /** The start of the call that is under way. */
  get busySinceMs(): number | undefined {
    return this.call?.startMs;
  }

  /** Whether the client is in a call of this action, or may make one. */
  mayCall(action: number): boolean {
    const { menu } = this;
    if (this.call && this.action === action) return true;
    menu.forget();
    for (let option = menu.countOf(action) - 1; option >= 0; option--) if (menu.allows(action, option)) return true;
    return false;
  }

  /**
   * Goes on in the place of a client that was abandoned. It has a context of its own, so that the `signal` and `noEffect` of
   * the abandoned call cannot reach a later one. It begins with the next action, since a node that hangs on writes may
   * still answer reads.
   */
  successor(): Client {
    return new Client(this.load, this.number, this.random, this.action + 1);
  }

  /** Rejects if `when`, `among` or the building of an option throws. */
  async work(): Promise<void> {
    const { load } = this;
    for (let pauseMs = 0; load.isOpen && !this.isAbandoned; ) {
      const wait = load.rateLimit.ask();
      if (wait) {
        await wait;
        continue;
      }
      const move = this.choose();
      if (!move) {
        await load.pause(NOTHING_ALLOWED_MS);
        continue;
      }
      const { definition, choices, among, maker } = load.step.actions[move[0]];
      const choice = choices?.[move[1]];
      let option = among ? this.menu.listOf(move[0])[move[1]] : undefined;
      if (maker) option = load.generated.at(maker, move[1]).take();
      if (choice) option = isReady(choice) ? readyValue(choice) : await load.build(choice);
      const call = this.begin(definition.name, option);
      if (!call) return;
      this.action = move[0];
      try {
        const returned = choice || among || maker ? definition.run(option, this.context) : definition.run(this.context);
        const result = isThenable(returned) ? await returned : returned;
        if (this.end(call) && call.outcome !== 'failed') {
          call.outcome = 'ok';
          call.result = copyOf(result);
          load.successes.add(move[0], call);
        }
      } catch (thrown) {
        if (this.end(call) && call.outcome !== 'failed') call.reason = reasonOf(thrown);
        const error = thrown instanceof NoEffect ? thrown.cause : thrown;
        if (failsTheWalk(error)) return load.fail(error);
        load.successes.lastErrors[move[0]] = error;
      }
      pauseMs = call.outcome === 'unknown' ? Math.min(2 * pauseMs || PAUSE_MS.first, PAUSE_MS.longest) : 0;
      // Even with no pause, this gives the other clients their turns after a call that never waited.
      await load.pause(pauseMs);
    }
  }

  /** Leaves the call that is under way unknown for good. Its action may go on, but no longer changes the history. */
  abandon(why: string, abortReason: unknown): void {
    if (this.call?.outcome === 'unknown') this.call.reason = why;
    this.call = undefined;
    this.isAbandoned = true;
    this.controller ??= new AbortController();
    this.controller.abort(abortReason);
  }

  /** Every allowed action is about as likely as any other, however many options it has. */
  private choose(): Move | undefined {
    const { menu, random } = this;
    menu.forget();
    const left = [...this.load.step.actions.keys()];
    while (left.length > 0) {
      const [action] = left.splice(this.hasChosen ? below(random, left.length) : this.firstAction % left.length, 1);
      this.hasChosen = true;
      const count = menu.countOf(action);
      const start = below(random, count);
      for (let at = 0; at < count; at++)
        if (menu.allows(action, (start + at) % count)) return [action, (start + at) % count];
    }
    return undefined;
  }

  private begin(action: string, option: unknown): Call | undefined {
    if (!this.load.isOpen) return undefined;
    this.call = this.load.record({
      client: this.number,
      action,
      option: copyOf(option),
      startMs: this.load.recording.tick(),
      endMs: undefined,
      outcome: 'unknown',
      result: undefined,
    });
    return this.call;
  }

  /** Says whether the call still counted. */
  private end(call: Call): boolean {
    if (this.call !== call) return false;
    call.endMs = this.load.recording.tick();
    this.call = this.controller = undefined;
    return true;
  }
}
