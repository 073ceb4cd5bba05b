// Tells when a step of a racing walk will never finish, although it still has moves.

import { formatCount } from '../../../base/counts.js';
import type { Interleaver, Move } from './interleaver.js';
import type { Habits } from './waiter.js';

/** The most default moves in a row, not counting timers. */
const MAX_MOVES = 2000;
/**
 * Timers that fire with no gated call between them may be counting down to something. So `least` of them may always fire,
 * and then more until `ms` of virtual time have passed, up to `most`.
 */
const TIMERS_IN_A_ROW = { least: 200, ms: 600_000, most: 10_000 };
/** Once this many walks of a race have fired timers without end, a row may be only twice as long as the longest that did end. */
const ENDLESS_WALKS = 3;

export class StepLimits {
  private moves = 0;
  /** `event` is the latest timer that was pending when the row began. */
  private row = { count: 0, fromMs: 0, event: 0 };

  constructor(
    private readonly interleaver: Interleaver,
    private readonly habits: Habits,
  ) {}

  /** Counts a move that is about to be taken. If it is one too many, says why, in a clause. */
  count(move: Move, isDeviation: boolean): string | undefined {
    const { clock, outside } = this.interleaver;
    if (isDeviation) this.moves = 0;
    if (!move.timer || isDeviation || outside.realWaits > 0) {
      this.endRow();
      const isOver = !move.timer && move.kind !== 'answer' && ++this.moves > MAX_MOVES;
      return isOver ? `it has taken ${formatCount(MAX_MOVES)} moves, the most that a step may take` : undefined;
    }
    if (this.row.count === 0)
      this.row = { count: 0, fromMs: clock.elapsedMs, event: Math.max(...clock.pending.map(({ event }) => event)) };
    if (++this.row.count <= TIMERS_IN_A_ROW.least || this.mayEnd()) return undefined;
    this.habits.endless++;
    const why = `${formatCount(this.row.count - 1)} timers have fired in a row, with no gated call`;
    this.row.count = 0;
    return why;
  }

  /** Call it as a step ends. */
  endRow(): void {
    this.habits.longestRow = Math.max(this.habits.longestRow, this.row.count);
    this.row.count = 0;
  }

  private mayEnd(): boolean {
    const { row, habits } = this;
    const { clock } = this.interleaver;
    if (row.count > (habits.endless < ENDLESS_WALKS ? TIMERS_IN_A_ROW.most : 2 * habits.longestRow)) return false;
    // An actor may sleep until an older timer is due.
    return (
      clock.elapsedMs - row.fromMs < TIMERS_IN_A_ROW.ms ||
      clock.pending.some(({ event, timer }) => event <= row.event && !timer._repeat)
    );
  }
}
