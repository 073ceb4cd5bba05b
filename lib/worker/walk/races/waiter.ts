// Waits, in real time, until a walk's code has done all that it can without another move. It errs on the side of waiting:
// a race that goes on too early lets a timer overtake real work, or reports a deadlock that is none.

import { clearTimeout, now, setImmediate, setTimeout } from '../clock.js';
import type { Interleaver } from './interleaver.js';
import { endsByItself, thingsAround, type Work } from './outside-work.js';
import type { PendingCall } from './pending-call.js';
import { contextIn } from './scope.js';

/** After this long without a sign, a call or a connection is taken to wait for another actor. */
const SILENCE_MS = 200;
/**
 * Ungated work that ends by itself may be a loop that polls for what an actor will do. So a chain of such work is waited
 * for only `ms`, or `turns` of the event loop. Once a walk has met such a loop, its later waits get `share` of that.
 */
const CHAIN = { ms: 2000, turns: 1000, share: 0.02 };
const ASK_EVERY_MS = 4;
/** How long a timer waits in real time, at most, before it overtakes real work that is under way. */
const OVERTAKE_AFTER_MS = 2000;
/**
 * How long the race waits before it concludes that nothing will happen. `alone` holds if nothing real is alive that might
 * answer. `otherwise` is longer than the second in which a database breaks its own deadlocks.
 */
const CONFIRM_MS = { alone: 300, otherwise: 3000 };
/** After this many such waits in vain, the race's walks in this process skip them, unless one of them has proved useful. */
const WAITS_IN_VAIN = 2;

/** What the walks of one race have shown of its code. It shortens waits that have proved useless. */
export class Habits {
  /** The calls that have waited for another actor with no I/O, as at a lock in memory. */
  readonly waitInMemory = new Set<string>();
  /** The waits in vain: before a timer fired, before a deadlock was declared, and after the actors had finished. */
  readonly inVain = { timer: 0, stall: 0, end: 0 };
  /** An actor has gone on although no work could be seen, as when a thread that a fixture started answers. */
  hasUnseenWork = false;
  /** How many steps have fired timers without end, and the most that fired in a row where they did end. */
  endless = 0;
  longestRow = 0;
}

interface Busy {
  work: Work[];
  /** The running calls that are not known to wait for another actor. */
  calls: PendingCall[];
  isUngated: boolean;
}

export class Waiter {
  /** Is told of ungated I/O that had to be waited for. */
  onUngated?: (work: Pick<Work, 'kind'>[]) => void;
  /** Whether the latest move has run a call, or a call has returned since. Traffic on connections is then that call's. */
  private isCallsTraffic = false;
  private isFirstTurn = false;
  private chainShare = 1;

  constructor(
    private readonly interleaver: Interleaver,
    private readonly habits: Habits,
  ) {
    interleaver.onReturn = (call) => {
      if (call.blockage === 'silence' && !call.hasWaitedForIo && this.isFirstTurn) habits.waitInMemory.add(call.name);
      this.isCallsTraffic = true;
      // The call may have released a lock.
      for (const other of interleaver.calls)
        if (other.hasWaitedForIo || other.blockage === 'lock') other.blockage = undefined;
    };
  }

  /** Call it before code of the walk runs, so that what fixtures and invariants have sent is not waited for. */
  ignoreConnections(): void {
    const { outside } = this.interleaver;
    outside.putAside(outside.fresh().filter(isConnection));
  }

  /** Waits until promises have settled, ungated work has ended, and each running call has returned or waits for another actor. */
  settle(): Promise<void> {
    this.isCallsTraffic ||= this.interleaver.calls.some(isUnexplained);
    this.isFirstTurn = true;
    return new Promise((resolve) =>
      setImmediate(() => {
        this.isFirstTurn = false;
        const busy = this.look();
        resolve(busy && this.waitWhile(busy));
      }),
    );
  }

  /** What is still to be waited for, if anything. */
  private look(): Busy | undefined {
    const { outside, isOpen } = this.interleaver;
    const work = outside.fresh();
    const calls = this.unexplainedCalls(work);
    const isQuiet = calls.length === 0 && (work.length === 0 || (this.isCallsTraffic && work.every(isConnection)));
    if (isOpen && !isQuiet) return { work, calls, isUngated: calls.length === 0 && !this.isCallsTraffic };
    return this.goOn(work, false);
  }

  /** Ends a wait, and waits for this work no more. */
  private goOn(work: Work[], isUngated: boolean): undefined {
    const { calls, outside } = this.interleaver;
    outside.putAside(work, isUngated);
    for (const call of calls) call.hasBlocked ||= call.state === 'running';
    this.isCallsTraffic = false;
  }

  private async waitWhile(first: Busy): Promise<void> {
    const startMs = now();
    let [signMs, askMs, turns, { changes }] = [startMs, startMs + 1, 0, this.interleaver];
    for (let busy: Busy | undefined = first; busy; busy = this.look()) {
      const { work, calls, isUngated } = busy;
      const nowMs = now();
      if (isUngated) this.noteUngated(work);
      const isSpinning = work.some(({ kind }) => kind === 'immediate');
      const isChain = work.some(endsByItself);
      const isLong =
        (isSpinning && ++turns > CHAIN.turns * this.chainShare) || nowMs - startMs > CHAIN.ms * this.chainShare;
      if (isChain && isLong) this.chainShare = CHAIN.share;
      else if (isChain || changes !== this.interleaver.changes) [signMs, changes] = [nowMs, this.interleaver.changes];
      if (nowMs - signMs > SILENCE_MS || (isChain && isLong)) {
        // A gate that can ask its server decides for itself, unless its call waits with no I/O.
        for (const call of calls) if (!call.gated.settings.blocked || !call.hasWaitedForIo) call.blockage = 'silence';
        if (!calls.some(isUnexplained)) return this.goOn(work, isUngated);
      }
      if (nowMs >= askMs && calls.some(({ gated }) => gated.settings.blocked)) {
        await this.askAbout(calls);
        askMs = now() + ASK_EVERY_MS;
      } else if (!isSpinning) await this.nap(1);
      await new Promise((resolve) => setImmediate(resolve));
    }
  }

  /**
   * Waits for real things before a timer that is due in `timerInMs` fires or, without one, before the actors are found
   * unable to finish. It says whether the walk's code has done anything meanwhile.
   */
  async waitForOutside(timerInMs?: number): Promise<boolean> {
    const { interleaver, habits } = this;
    const [startMs, { changes }] = [now(), interleaver];
    const kind = timerInMs === undefined ? 'stall' : 'timer';
    let isForUnseen = false;
    while (interleaver.isOpen && interleaver.changes === changes) {
      const seenMs = this.msForSeenWork(timerInMs);
      isForUnseen = seenMs === undefined;
      const leftMs = startMs + (seenMs ?? this.msForUnseenWork(timerInMs)) - now();
      if (leftMs <= 0) break;
      await this.nap(Math.min(leftMs, SILENCE_MS));
    }
    const hasChanged = interleaver.changes !== changes;
    if (isForUnseen && hasChanged && !interleaver.calls.some(({ blockage }) => blockage)) {
      habits.hasUnseenWork = true;
      this.onUngated?.(thingsAround());
    } else if (isForUnseen && !hasChanged) {
      // The short waits before quick timers add up, or an interval of 10 ms would tick in real time for minutes.
      const waitedMs = now() - startMs;
      habits.inVain[kind] += waitedMs >= SILENCE_MS ? 1 : waitedMs / CONFIRM_MS.otherwise;
    }
    return hasChanged;
  }

  /** Once the actors have finished, waits a little for calls that may only be slow, and says whether anything has happened. */
  async waitForSlowCalls(): Promise<boolean> {
    const { changes } = this.interleaver;
    if (!this.hasSilentCall || this.habits.inVain.end >= WAITS_IN_VAIN) return false;
    await this.nap(CONFIRM_MS.otherwise);
    if (this.interleaver.changes === changes) this.habits.inVain.end++;
    return this.interleaver.changes !== changes;
  }

  /** Whether a call is running that may only be slow. */
  private get hasSilentCall(): boolean {
    return this.interleaver.calls.some(
      ({ blockage, state, hasWaitedForIo }) => state === 'running' && blockage === 'silence' && hasWaitedForIo,
    );
  }

  /** How long to wait for real work that is known to be under way, or nothing if there is none. */
  private msForSeenWork(timerInMs?: number): number | undefined {
    const { outside, calls } = this.interleaver;
    if (outside.realWaits > 0) return timerInMs ?? Number.POSITIVE_INFINITY;
    if (this.hasSilentCall || outside.stillSilent().length > 0)
      return timerInMs === undefined ? Number.POSITIVE_INFINITY : Math.min(timerInMs, OVERTAKE_AFTER_MS);
    const isAtLock = calls.some(({ state, blockage }) => state === 'running' && blockage === 'lock');
    return isAtLock ? (timerInMs === undefined ? CONFIRM_MS.otherwise : 0) : undefined;
  }

  /** How long to wait in case there is work that cannot be seen, such as that of a thread. */
  private msForUnseenWork(timerInMs?: number): number {
    const { inVain, hasUnseenWork } = this.habits;
    if (!hasUnseenWork && inVain[timerInMs === undefined ? 'stall' : 'timer'] >= WAITS_IN_VAIN) return 0;
    const isAlone = !hasUnseenWork && thingsAround().length === 0;
    if (timerInMs !== undefined) return isAlone ? 0 : Math.min(timerInMs, SILENCE_MS);
    return isAlone && this.interleaver.calls.length === 0 ? CONFIRM_MS.alone : CONFIRM_MS.otherwise;
  }

  private unexplainedCalls(work: Work[]): PendingCall[] {
    const { calls, outside } = this.interleaver;
    // A call that has waited in a pool's queue has got its turn, if a connection has been written to for no other call.
    const queued = calls.find(
      ({ state, blockage, hasWaitedForIo }) => state === 'running' && blockage && !hasWaitedForIo,
    );
    if (queued && work.some(isConnection) && !calls.some(isUnexplained)) queued.blockage = undefined;
    const running = calls.filter((call) => isUnexplained(call) && !calls.some(({ outer }) => outer === call));
    if (running.length === 0) return running;
    const hasIo = work.length > 0 || outside.all().some(({ kind }) => kind === 'timer');
    for (const call of running) {
      call.hasWaitedForIo ||= hasIo;
      if (!call.hasWaitedForIo && this.habits.waitInMemory.has(call.name)) call.blockage = 'memory';
    }
    return running.filter(isUnexplained);
  }

  private noteUngated(work: Work[]): void {
    const io = work.filter(({ kind }) => kind !== 'immediate');
    if (io.length > 0 && this.interleaver.outside.realWaits === 0) this.onUngated?.(io);
  }

  private async askAbout(calls: PendingCall[]): Promise<void> {
    const { interleaver } = this;
    for (const call of calls) {
      const { settings, target } = call.gated;
      if (!settings.blocked) continue;
      const context = contextIn({ interleaver, actor: call.actor, isOnlooker: true });
      const { changes } = interleaver;
      const isBlocked = await context.runInAsyncScope(settings.blocked, undefined, target);
      // If another call has returned meanwhile, the answer may be out of date.
      if (isBlocked && interleaver.changes === changes) call.blockage = 'lock';
    }
  }

  /** Sleeps for this long, or until the walk's code does something. */
  private nap(ms: number): Promise<void> {
    return new Promise((resolve) => {
      const timer = setTimeout(resolve, ms);
      this.interleaver.onChange = () => {
        this.interleaver.onChange = undefined;
        clearTimeout(timer);
        resolve();
      };
    });
  }
}

const isConnection = ({ kind }: Work): boolean => kind === 'connection';
/** Whether a call is running, and is not known to wait for another actor. */
const isUnexplained = ({ state, blockage }: PendingCall): boolean => state === 'running' && !blockage;
