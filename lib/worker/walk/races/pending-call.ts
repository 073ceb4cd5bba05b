// One gated call, from when it is made until it is answered.

import type { AsyncResource } from 'node:async_hooks';
import { types } from 'node:util';
import type { GatedCall, HeldCall } from '../../../base/definition/gated-call.js';
import { withGist } from '../../../base/errors.js';
import { isThenable } from '../../../base/values/plain-data.js';
import { callName } from '../../../base/values/race-moves.js';
import { glimpseOf } from './glimpse.js';
import { contextIn, type Scope } from './scope.js';

class InjectedFailure extends Error {
  override name = 'InjectedFailure';
  // The stack would show only the race's own code.
  override stack = `${this.name}: ${this.message}`;
}

/**
 * Why a running call is not waited for. `lock`: the gate's `blocked` says that it waits for one. `silence`: it has given no
 * sign for a while. `memory`: it does no I/O, and earlier calls of its name have waited for another actor.
 */
export type Blockage = 'lock' | 'silence' | 'memory';

export class PendingCall implements HeldCall {
  readonly name: string;
  readonly actor: string;
  /** The gated call inside which this one was made. */
  readonly outer?: PendingCall;
  /** Copies for the report, since the values themselves may change. */
  readonly shownArgs: unknown[];
  shownResult?: unknown;
  state: 'held' | 'running' | 'returned' | 'answered' = 'held';
  blockage?: Blockage;
  /** It had not returned when the race went on to another move. */
  hasBlocked = false;
  /** Real work, such as a query on a connection, was under way while it ran. */
  hasWaitedForIo = false;
  /** The caller will be told that the call has failed, whatever it returns. */
  isLost = false;
  hasThrown = false;
  /** It returned a value, and not a promise. A caller that has not awaited it has then used the promise as that value. */
  hasPlainResult = false;
  private returned: unknown;
  private result: unknown;
  private readonly context: AsyncResource;

  constructor(
    readonly gated: GatedCall,
    caller: Scope,
    private readonly listener: { noteReturn(call: PendingCall): void; forget(call: PendingCall): void },
    /** Its position among all that the walk's code has started. */
    readonly event: number,
    readonly madeAtMs: number,
  ) {
    this.name = callName(gated.name);
    this.actor = caller.actor;
    this.outer = caller.call instanceof PendingCall && caller.call.state === 'running' ? caller.call : undefined;
    this.shownArgs = gated.args.map((each) => glimpseOf(each));
    this.context = contextIn({ interleaver: caller.interleaver, actor: caller.actor, call: this });
  }

  /** Whether it has to keep its turn among the calls of its gate. A call inside another of that gate has that call's turn. */
  get isOrdered(): boolean {
    return this.gated.settings.ordered === true && this.outer?.gated.target !== this.gated.target;
  }

  run(): void {
    this.start();
    this.watch();
  }

  hurry(isSynchronous: (returned: unknown) => boolean): unknown {
    const wasHeld = this.state === 'held';
    if (wasHeld) this.start();
    if (this.hasThrown && wasHeld) {
      this.leave();
      throw this.result;
    }
    if (!this.hasThrown && (wasHeld || this.state !== 'running') && isSynchronous(this.returned)) {
      this.hasPlainResult = false;
      if (this.state !== 'answered') this.gated.resolve(this.returned);
      this.leave();
    } else if (wasHeld) this.watch();
    return this.returned;
  }

  answer(): void {
    if (this.isLost) return this.inject('after it had taken effect');
    this.leave();
    if (this.hasThrown) this.gated.reject(this.result);
    else this.gated.resolve(this.result);
  }

  inject(when: string): void {
    this.leave();
    this.gated.reject(withGist(new InjectedFailure(`The race made ${this.name}() fail ${when}.`), this.name));
  }

  private start(): void {
    this.state = 'running';
    try {
      this.returned = this.context.runInAsyncScope(this.gated.run);
    } catch (thrown) {
      this.finish(thrown, true);
    }
  }

  private watch(): void {
    const { returned, gated } = this;
    if (this.hasThrown) return;
    // A query builder has a `then` too, which starts its query. Only its caller may ask for that.
    if (types.isPromise(returned) || (isThenable(returned) && gated.isAwaited())) {
      this.context.runInAsyncScope(() =>
        returned.then(
          (value) => this.finish(value, false),
          (thrown) => this.finish(thrown, true),
        ),
      );
    } else {
      this.hasPlainResult = returned !== undefined && returned !== gated.target && !isThenable(returned);
      this.finish(returned, false);
    }
  }

  private finish(result: unknown, hasThrown: boolean): void {
    if (this.state === 'answered') return hasThrown ? undefined : this.gated.discard(result);
    this.state = 'returned';
    this.result = result;
    this.hasThrown = hasThrown;
    this.shownResult = glimpseOf(result);
    this.listener.noteReturn(this);
  }

  private leave(): void {
    this.state = 'answered';
    this.listener.forget(this);
  }
}
