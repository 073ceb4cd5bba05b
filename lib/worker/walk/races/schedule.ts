// The moves that one walk has taken at its race.

import { formatCount, formatMs } from '../../../base/counts.js';
import { answerTo, OTHER, raceMoveId, SETUP } from '../../../base/values/race-moves.js';
import type { ShownSchedule } from '../../../results/schedules.js';
import { forkText } from '../../../search/schedules/forks.js';
import type { Race } from '../../../suite/resolve/race.js';
import type { Interleaver, Move } from './interleaver.js';
import { namesOf } from './outside-work.js';
import type { PendingCall } from './pending-call.js';

/** One move as ids write it. A call that is answered as soon as it has run takes one. */
export interface Line {
  id: string;
  move: Move;
  isDeviation: boolean;
  /** The call has been answered in this move. */
  isAnswered: boolean;
  /** For a timer: how far the clock has jumped. */
  passedMs?: number;
}

export class Schedule {
  readonly lines: Line[] = [];
  deviations = 0;
  /** Calls with an earlier event were made by other steps. */
  firstEvent = 0;
  /** Kept only for the shrinker. */
  readonly forks?: string[];
  /** What the schedule assumes of the real system. */
  readonly doubts: { overtaking?: string; outlasting?: string } = {};
  private longestCallMs = -1;
  /** How many lines the walk's trail has. If the last one's call has been answered since, `lacks` is the id of that answer. */
  private recorded = { lines: 0, lacks: undefined as string | undefined };

  constructor(
    private readonly driver: { interleaver: Interleaver; stoppedAfterMs?: number },
    private readonly race: Race,
    keepsForks: boolean,
  ) {
    if (keepsForks) this.forks = [];
  }

  /** The moves of the walk's id, which ends at the last deviation. */
  get idMoves(): string[] {
    return this.lines.slice(0, this.lines.findLastIndex(({ isDeviation }) => isDeviation) + 1).map(({ id }) => id);
  }

  /** Notes a move before it is taken, and says whether it is a deviation. */
  add(move: Move, possible: Move[], isForced: boolean): boolean {
    const { lines } = this;
    const { interleaver } = this.driver;
    const last = lines.at(-1);
    if (isForced && last) {
      last.isAnswered = true;
      return false;
    }
    const idOf = (each: Move): string => raceMoveId(interleaver.nameOf(each));
    const id = idOf(move);
    const isDeviation = move !== possible[0];
    this.forks?.push(forkText({ taken: id, possible: possible.map(idOf) }));
    if (isDeviation) this.deviations++;
    this.noteDoubts(move, possible);
    if (last && last.move.call === move.call && answerTo(last.id) === id && !isDeviation) {
      if (this.recorded.lines === lines.length) this.recorded.lacks = id;
      Object.assign(last, { id: raceMoveId({ ...interleaver.nameOf(move), phase: undefined }), isAnswered: true });
    } else {
      const isAnswered = move.kind === 'answer' || move.kind === 'fail' || move.call?.state === 'returned';
      const passedMs = move.timer && Math.max(0, move.timer.dueMs - interleaver.clock.elapsedMs);
      lines.push({ id, move, isDeviation, isAnswered, passedMs });
    }
    return isDeviation;
  }

  /** The moves since the last call of this method. */
  unrecorded(): string[] {
    const { lines, lacks } = this.recorded;
    this.recorded = { lines: this.lines.length, lacks: undefined };
    return [...(lacks ? [lacks] : []), ...this.lines.slice(lines).map(({ id }) => id)];
  }

  /** A method that is synchronous outside a race, and whose result nobody has awaited. */
  get unawaited(): PendingCall | undefined {
    return this.lines.find(({ move: { call } }) => call?.hasPlainResult && !call.gated.isAwaited())?.move.call;
  }

  get allDoubts(): ShownSchedule['doubts'] {
    const { unawaited, doubts } = this;
    const asValue =
      unawaited &&
      `${unawaited.actor} has not awaited ${unawaited.name}(), which returns a promise only because it is gated. If the code uses its result at once, leave it out of the gate's \`only\`.`;
    const { stoppedAfterMs } = this.driver;
    const stopped = stoppedAfterMs
      ? `This walk was stopped after ${formatMs(stoppedAfterMs)} of virtual time. If the code waits for longer, or for an expiry on a real server, which keeps real time, shorten that wait in the test.`
      : undefined;
    return [stopped, asValue, doubts.overtaking, doubts.outlasting].filter((text) => text !== undefined);
  }

  private noteDoubts({ call, timer, kind }: Move, possible: Move[]): void {
    const { calls, outside } = this.driver.interleaver;
    if (call && call.actor !== SETUP && call.actor !== OTHER) {
      const isOvertaken = (other: PendingCall): boolean =>
        other.event < call.event &&
        other.actor === call.actor &&
        other.outer === call.outer &&
        mayShareConnection(other, call) &&
        (kind === 'answer' || other.state === 'held');
      const overtaken = calls.find(isOvertaken);
      if (overtaken)
        this.doubts.overtaking ??= `In this schedule, ${call.actor}'s ${call.name}() overtakes ${call.actor}'s earlier ${overtaken.name}(). If calls keep their order, as on one connection, gate them together with { ordered: true }.`;
    }
    if (!timer) return;
    const { maxDelayMs = -1 } = this.race.settings;
    // If every pending call waits for a lock, time has to pass.
    const isSlow = (each: PendingCall): boolean =>
      possible.length > 1 || (each.blockage === 'silence' && each.hasWaitedForIo);
    const slow = calls.find(isSlow);
    const takesMs = slow ? timer.dueMs - slow.madeAtMs : -1;
    const silent = outside.stillSilent();
    // The longest wait is the one that the failure is likely to need.
    if (slow && takesMs > Math.max(maxDelayMs, this.longestCallMs)) {
      this.longestCallMs = takesMs;
      this.doubts.outlasting = `In this schedule, ${slow.actor}'s ${slow.name}() takes ${formatCount(takesMs)} ms, and so outlasts a timer. If no call takes that long, give the race a lower maxDelayMs.`;
    } else if (silent.length > 0 && outside.realWaits === 0)
      this.doubts.outlasting ??= `In this schedule, a timer of ${formatCount(timer.delayMs)} ms fires while ungated work (${namesOf(silent)}) is under way. Gate that work, and give the race a maxDelayMs.`;
  }
}

/** Two objects are two stores, whose calls have no order. Two functions may well use one connection. */
function mayShareConnection({ gated: { target: a } }: PendingCall, { gated: { target: b } }: PendingCall): boolean {
  return a === b || (typeof a === 'function' && typeof b === 'function');
}
