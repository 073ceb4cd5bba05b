// One walk's virtual time. The clock takes Node's own timers over as they are made, and replaces no function that makes them.
// So it also has those of `node:timers/promises`, of `AbortSignal.timeout` and of modules that keep their own `setTimeout`.

import type { AsyncResource } from 'node:async_hooks';
import { clearTimeout, now } from '../clock.js';
import { contextIn, currentScope, type Scope } from './scope.js';

/** The fields of Node's timers. Node has no public way to read them. */
interface NodeTimer extends Pick<NodeJS.Timeout, 'hasRef'> {
  _idleTimeout: number;
  _idleStart: number | null;
  _onTimeout: ((...args: unknown[]) => unknown) | null;
  _timerArgs?: unknown[];
  _repeat: number | null;
  _destroyed: boolean;
  [TAKEN]?: VirtualTimer;
}

export interface VirtualTimer {
  timer: NodeTimer;
  delayMs: number;
  dueMs: number;
  /** Its position among all that the walk's code has started. */
  event: number;
  scope: Scope;
  context: AsyncResource;
}

const TAKEN = Symbol('combwalk.timer');
/** Node is told to wait this long, its longest, and so never fires the timer itself. */
const NEVER_MS = 2 ** 31 - 1;
/** Code that spins until the clock has moved would spin for ever. So the clock ticks once after this many readings. */
const READINGS_A_TICK = 100_000;

const realDateNow = Date.now;

export const isVirtual = (timer: object): boolean => (timer as NodeTimer)._idleTimeout === NEVER_MS;

/** The clock of the walk whose code is running, if that code is in a race's scope. */
export function currentClock(scope = currentScope()): VirtualClock | undefined {
  return scope?.interleaver.clock as VirtualClock | undefined;
}

export class VirtualClock {
  /** The virtual time since the walk began. */
  elapsedMs = 0;
  /** Both clocks start at a whole second, so that code which rounds the time does the same in a replay. */
  readonly startDateMs: number;
  readonly startNowMs = 1000 * Math.ceil(now() / 1000);
  private timers: VirtualTimer[] = [];
  private readings = 0;

  constructor(
    private readonly interleaver: { nextEvent(): number },
    aheadMs = 0,
  ) {
    this.startDateMs = 1000 * Math.ceil(realDateNow() / 1000) + aheadMs;
  }

  read(): number {
    if (++this.readings % READINGS_A_TICK === 0) this.elapsedMs++;
    return this.elapsedMs;
  }

  /** Is given each timer that the race's code makes, before Node has scheduled it. It says whether the timer is now virtual. */
  takeOver(resource: object, scope: Scope): boolean {
    const timer = resource as NodeTimer;
    // The idle timeouts of Node's sockets stay real. They alone are unreferenced from the start, and have no arguments.
    if (timer._idleStart !== null || (!timer.hasRef() && !timer._timerArgs)) return false;
    this.arm(timer, Math.trunc(timer._idleTimeout), scope, contextIn(scope));
    Object.defineProperty(timer, 'refresh', { value: refresh, configurable: true, writable: true });
    return true;
  }

  arm(timer: NodeTimer, delayMs: number, scope: Scope, context: AsyncResource): void {
    timer[TAKEN] = {
      timer,
      delayMs,
      dueMs: this.elapsedMs + delayMs,
      event: this.interleaver.nextEvent(),
      scope,
      context,
    };
    timer._idleTimeout = NEVER_MS;
    this.timers.push(timer[TAKEN]);
  }

  /** The timers that have been neither fired nor cleared. */
  get pending(): readonly VirtualTimer[] {
    if (this.timers.length > 0) this.timers = this.timers.filter(isPending);
    return this.timers;
  }

  get earliest(): VirtualTimer | undefined {
    let first: VirtualTimer | undefined;
    for (const each of this.pending) if (!first || each.dueMs < first.dueMs) first = each;
    return first;
  }

  fire({ timer, delayMs, dueMs, scope, context }: VirtualTimer): void {
    this.elapsedMs = Math.max(this.elapsedMs, dueMs);
    if (timer._repeat) this.arm(timer, delayMs, scope, context);
    else disarm(timer);
    context.runInAsyncScope(timer._onTimeout as () => void, timer, ...(timer._timerArgs ?? []));
  }

  close(): void {
    for (const { timer } of this.pending) disarm(timer);
  }
}

export function isPending(each: VirtualTimer): boolean {
  return each.timer[TAKEN] === each && !each.timer._destroyed;
}

/** Leaves a timer as Node leaves one that has fired, so that `refresh` can start it again. */
function disarm(timer: NodeTimer): void {
  const callback = timer._onTimeout;
  clearTimeout(timer as unknown as NodeJS.Timeout);
  timer._onTimeout = callback;
}

/** A module may keep a timer from walk to walk. It then goes by the clock of whoever restarts it. */
function refresh(this: NodeTimer): NodeTimer {
  if (!this._onTimeout) return this;
  const { scope: own, delayMs, context } = this[TAKEN] as VirtualTimer;
  const scope = own.interleaver.isOpen ? own : currentScope();
  if (!scope || scope.call || scope.isOnlooker) this._idleTimeout = delayMs;
  else currentClock(scope)?.arm(this, delayMs, scope, scope === own ? context : contextIn(scope));
  return Object.getPrototypeOf(this).refresh.call(this);
}
