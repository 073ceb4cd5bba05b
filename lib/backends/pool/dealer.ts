// Shares out the walks of one turn among a pool's workers, as they come to need them.

import { PROTOCOL } from '../../base/versions.js';
import { batch } from '../../engine/batch.js';
import type { StageContext } from '../../engine/context.js';
import type { Executor } from '../../engine/executor.js';
import type { WalkIndex } from '../../plan/walk-index.js';
import { type Ranges, sizeOf, slice, subtract, union } from '../../space/ranges.js';
import type { RunStore } from '../../store/run-store.js';
import type { Watcher } from '../backend.js';
import { Growth } from './growth.js';
import type { Slot } from './slot.js';

/** The most walks in a batch, with and without states to hold in memory. */
const MOST_WALKS = 250_000;
const MOST_WITH_STATES = 4000;
/** A batch shorter than this costs more than it saves. */
const SHORTEST_MS = 20;

interface Piece {
  walks: Ranges;
  startedMs: number;
  cut: AbortController;
}

interface Seat {
  slot: Slot;
  state: 'closed' | 'opening' | 'hungry' | 'busy' | 'out';
  /** The piece whose walks it has not all started. */
  piece?: Piece;
  /** It has torn down the fixtures of the suites before this walk, and does not go back to them. */
  floor: number;
}

export class Dealer {
  private readonly seats: Seat[];
  private running = 0;
  private readonly growth: Growth;
  /** Walks that one worker has started in a millisecond, lately. */
  private rate = 0;
  private failure?: { error: unknown };
  /** The first walks of the pieces so far, in order. */
  private taken: number[] = [];
  private lookAgain?: NodeJS.Timeout;
  private finish!: () => void;

  constructor(
    private readonly context: StageContext,
    private readonly run: RunStore,
    private readonly index: WalkIndex,
    private readonly turn: number,
    private left: Ranges,
    slots: Slot[],
    private readonly watcher: Watcher,
  ) {
    this.seats = slots.map((slot) => ({ slot, state: 'closed', floor: 0 }));
    this.growth = new Growth(sizeOf(left), () => this.deal());
  }

  /** Resolves when no batch runs and none can be started. Whatever is left over, `advance` issues again. */
  async dealAll(): Promise<void> {
    await new Promise<void>((resolve) => {
      this.finish = resolve;
      this.deal();
    });
    this.growth.stop();
    for (const seat of this.seats) seat.state = 'out';
    if (this.failure) throw this.failure.error;
  }

  private deal(): void {
    const { seats } = this;
    if (this.failure) this.left = [];
    const unstarted = (): number =>
      seats.reduce((sum, { piece }) => sum + (piece ? sizeOf(piece.walks) - 1 : 0), sizeOf(this.left));
    for (const seat of seats) {
      if (seat.state === 'closed' && this.mayOpen(seat, unstarted())) this.open(seat);
      if (seat.state === 'hungry') this.feed(seat);
    }
    // A worker with nothing to do takes over what another has not started.
    const victim = seats.flatMap(({ piece }) => piece ?? []).sort((a, b) => sizeOf(b.walks) - sizeOf(a.walks))[0];
    const isWorthIt = victim && sizeOf(victim.walks) > 1 && Date.now() - victim.startedMs >= SHORTEST_MS;
    if (seats.some(({ state }) => state === 'hungry') && victim) {
      if (isWorthIt) victim.cut.abort();
      else if (sizeOf(victim.walks) > 1) this.lookAgainSoon();
    }
    if (this.running === 0 && (this.left.length === 0 || seats.every(({ state }) => state !== 'opening')))
      this.finish();
  }

  private lookAgainSoon(): void {
    this.lookAgain ??= setTimeout(() => {
      this.lookAgain = undefined;
      this.deal();
    }, SHORTEST_MS).unref();
  }

  private mayOpen({ slot }: Seat, unstarted: number): boolean {
    const opening = this.seats.filter(({ state }) => state === 'opening').length;
    const isFirst = this.seats.every(({ state }) => state === 'closed' || state === 'out');
    return unstarted > opening && (slot.isStarted || isFirst || this.growth.isDue);
  }

  private open(seat: Seat): void {
    seat.state = 'opening';
    // A worker that cannot be opened is still given a batch, whose commit then tells `advance` why.
    void seat.slot
      .get()
      .open({ run: this.run })
      .catch(() => {})
      .then(() => {
        if (seat.state !== 'opening') return;
        seat.state = 'hungry';
        this.deal();
      });
  }

  private feed(seat: Seat): void {
    const share = Math.ceil(sizeOf(this.left) / (2 * this.seats.length));
    const size = Math.max(share, Math.ceil(this.rate * SHORTEST_MS));
    const hasStates = this.left.length > 0 && this.index.suiteOf(this.left[0]).plan.serials.length > 0;
    const [first] = slice(this.left, seat.floor, Number.POSITIVE_INFINITY, 1);
    if (first === undefined) return;
    // A piece has no hole that another batch has taken or will take.
    const limit = this.taken.find((start) => start > first) ?? Number.POSITIVE_INFINITY;
    const walks = slice(this.left, first, limit, Math.min(size, hasStates ? MOST_WITH_STATES : MOST_WALKS));
    this.left = subtract(this.left, walks);
    this.taken = [...this.taken, first].sort((a, b) => a - b);
    seat.state = 'busy';
    seat.piece = { walks, startedMs: Date.now(), cut: new AbortController() };
    this.running++;
    void this.runPiece(seat, seat.piece)
      .catch((error) => {
        this.failure ??= { error };
      })
      .finally(() => {
        this.running--;
        this.deal();
      });
  }

  private async runPiece(seat: Seat, piece: Piece): Promise<void> {
    const first = piece.walks[0];
    const end = piece.walks.at(-1) as number;
    let isFed = false;
    const release = (from: number): void => {
      seat.piece = undefined;
      this.left = union([this.left, slice(piece.walks, from, end)]);
      if (this.index.plan.scopes.includes('suite')) seat.floor = this.index.suiteOf(from - 1).first;
    };
    const pace = {
      onTaken: (takenEnd: number) => {
        this.rate = sizeOf(slice(piece.walks, first, takenEnd)) / Math.max(1, Date.now() - piece.startedMs);
        release(takenEnd);
        this.deal();
      },
      onDone: (walks: number) => this.growth.count(walks),
      onHungry: () => {
        isFed = true;
        seat.state = 'hungry';
        this.deal();
      },
    };
    const executor: Pick<Executor, 'segments'> = {
      segments: (job, control) => {
        control.cut.addEventListener('abort', () => piece.cut.abort());
        if (control.cut.aborted) piece.cut.abort();
        const onTally: typeof control.onTally = (tally) => {
          control.onTally?.(tally);
          this.watcher.onTally(first, tally);
        };
        return seat.slot
          .get()
          .segments(job, { ...control, cut: piece.cut.signal, onTally, onFailure: this.watcher.onFailure }, pace);
      },
    };

    const reply = await batch(
      this.context,
      { protocol: PROTOCOL, run: this.run.id, turn: this.turn, first, end },
      executor,
    );
    if (seat.piece === piece) {
      // The worker died, or the batch did not begin: the run is stopping, or the worker cannot be opened.
      const hasBegun = reply.first > first;
      release(hasBegun ? reply.first : end);
      seat.floor = 0;
      seat.state = hasBegun ? 'closed' : 'out';
    } else if (!isFed && seat.state === 'busy') seat.state = 'closed';
  }
}
