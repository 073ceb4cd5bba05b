// Holds back one walk's gated calls and timers, says which moves are possible, and takes them.

import type { GatedCall, HeldCall } from '../../../base/definition/gated-call.js';
import { callId, type RaceMove, TIME } from '../../../base/values/race-moves.js';
import type { Choice } from '../../../search/schedules/strategies.js';
import { OutsideWork } from './outside-work.js';
import { PendingCall } from './pending-call.js';
import type { Scope } from './scope.js';
import { VirtualClock, type VirtualTimer } from './virtual-clock.js';

export interface Move extends Choice {
  call?: PendingCall;
  timer?: VirtualTimer;
  start?(): void;
}

/**
 * An actor that spins on a lock would never let its holder go on. So after `actor` moves of one actor in a row, the default
 * move is another actor's. After `time` moves in which no timer has fired, the default move fires one.
 */
const FAIR_AFTER = { actor: 100, time: 1000 };

export class Interleaver {
  isOpen = true;
  /** The calls that have been made and not answered, oldest first. */
  readonly calls: PendingCall[] = [];
  /** The moves with which idle actors start their next functions. */
  readonly starts: Move[] = [];
  readonly clock: VirtualClock;
  readonly outside = new OutsideWork(this);
  /** Rises whenever the walk's code does something that may change the possible moves. */
  changes = 0;
  onChange?: () => void;
  onReturn?: (call: PendingCall) => void;
  /** Set while a race is choosing its moves. Only then may a call fail, or a timer fire early. */
  rules?: { maxDelayMs?: number; mayFail: boolean };
  private events = 0;
  private last?: Move;
  private actorInARow = 0;
  private sinceTimer = 0;

  constructor(aheadMs?: number) {
    this.clock = new VirtualClock(this, aheadMs);
  }

  /** Whether the default move is now chosen for fairness, so that a search should take it too. */
  get isStarving(): boolean {
    return this.actorInARow >= FAIR_AFTER.actor || this.sinceTimer >= FAIR_AFTER.time;
  }

  hold(gated: GatedCall, scope: Scope): HeldCall {
    const call = new PendingCall(gated, scope, this, this.nextEvent(), this.clock.elapsedMs);
    this.calls.push(call);
    return call;
  }

  /** Is told of each timer, request and the like that code in a scope of this walk makes. */
  note(type: string, resource: object, scope: Scope): void {
    const isVirtual = type === 'Timeout' && !scope.call && !scope.isOnlooker && this.clock.takeOver(resource, scope);
    if (!isVirtual) this.outside.note(type, resource);
  }

  noteReturn(call: PendingCall): void {
    this.onReturn?.(call);
    this.change();
  }

  forget(call: PendingCall): void {
    const at = this.calls.indexOf(call);
    if (at >= 0) this.calls.splice(at, 1);
  }

  /** Lets an actor start a function. */
  offerStart(actor: string, start: () => void): void {
    this.starts.push({ kind: 'start', actor, event: this.nextEvent(), start });
  }

  change(): void {
    this.changes++;
    this.onChange?.();
  }

  /** The possible moves. The default move is the first, and the others are in the order of their age. */
  moves(): Move[] {
    const moves = [...this.starts];
    for (const [at, call] of this.calls.entries()) {
      if (call.state === 'running' || (call.isOrdered && !this.hasTurn(call, at))) continue;
      const isHeld = call.state === 'held';
      // The half gives a call's answer an event of its own, just after that of the call.
      moves.push({ kind: isHeld ? 'run' : 'answer', actor: call.actor, event: call.event + (isHeld ? 0 : 0.5), call });
    }
    moves.sort((a, b) => a.event - b.event);
    const faults = this.rules?.mayFail ? moves.flatMap(faultsOf) : [];
    const timer = this.clock.earliest;
    if (timer && (moves.length === 0 || this.mayFireEarly(timer)))
      moves.push({ kind: 'time', actor: TIME, event: timer.event, timer });
    const first = this.defaultIn(moves);
    if (first > 0) moves.unshift(...moves.splice(first, 1));
    return faults.length > 0 ? [...moves, ...faults] : moves;
  }

  /** What ids call a move that is possible now. */
  nameOf({ kind, actor, call }: Move): RaceMove {
    if (!call || kind === 'start' || kind === 'time') return { actor };
    let nth = 0;
    for (const each of this.calls)
      if (each.event <= call.event && each.actor === actor && each.name === call.name) nth++;
    return { actor, call: callId(call.name, nth), phase: kind };
  }

  take(move: Move): void {
    const { kind, call, timer } = move;
    this.actorInARow = !timer && move.actor === this.last?.actor ? this.actorInARow + 1 : 1;
    this.sinceTimer++;
    this.last = move;
    if (timer) {
      this.sinceTimer = 0;
      this.clock.fire(timer);
    } else if (!call) {
      this.starts.splice(this.starts.indexOf(move), 1);
      move.start?.();
    } else if (kind === 'run') call.run();
    else if (kind === 'answer') call.answer();
    else {
      if (this.rules) this.rules.mayFail = false;
      call.isLost = true;
      if (kind === 'fail') call.inject('before it took effect');
      else if (call.state === 'held') call.run();
      else call.answer();
    }
  }

  close(): void {
    this.isOpen = false;
    this.clock.close();
  }

  nextEvent(): number {
    this.change();
    return this.events++;
  }

  private hasTurn({ gated, state }: PendingCall, position: number): boolean {
    const isAhead = (other: PendingCall, at: number): boolean =>
      at < position &&
      other.isOrdered &&
      other.gated.target === gated.target &&
      (state !== 'held' || other.state === 'held');
    return !this.calls.some(isAhead);
  }

  private mayFireEarly({ dueMs }: VirtualTimer): boolean {
    if (this.sinceTimer >= FAIR_AFTER.time) return true;
    const { rules } = this;
    if (!rules || this.outside.holdsTime) return false;
    return this.calls.every(({ madeAtMs }) => dueMs - madeAtMs <= (rules.maxDelayMs ?? Number.POSITIVE_INFINITY));
  }

  /** The default move answers the call that has just run, or else continues the current actor, or else is the oldest. */
  private defaultIn(moves: Move[]): number {
    const { last } = this;
    if (!last) return 0;
    const answer = last.call ? moves.findIndex(({ call }) => call === last.call) : -1;
    if (answer >= 0) return answer;
    if (this.sinceTimer >= FAIR_AFTER.time && moves.at(-1)?.timer) return moves.length - 1;
    const current = last.timer?.scope.actor ?? last.actor;
    const isTurnOver = this.actorInARow >= FAIR_AFTER.actor;
    return moves.findIndex(({ actor, timer }) => !timer && (actor === current) !== isTurnOver);
  }
}

function faultsOf(move: Move): Move[] {
  if (!move.call?.gated.settings.fails) return [];
  const lose: Move = { ...move, kind: 'lose' };
  return move.kind === 'run' ? [{ ...move, kind: 'fail' }, lose] : [lose];
}
