// The busy side of a takeover: a batch that is asked for walks starts no more, and offers the rest in pieces.

import type { Takeover } from '../../../engine/batch-planner.js';
import type { Executor } from '../../../engine/executor.js';
import { type Ranges, sizeOf, slice } from '../../../search/space/ranges.js';
import { type Offers, openClaimsIn, type Piece } from './offers.js';

/**
 * A batch checks four times in `worthMs` whether a helper wants its walks. An older batch pauses for a twentieth of its
 * age, but at most ten times as long as a new one.
 */
const LOOKS_IN_WORTH = 4;
const LOOKS_IN_AGE = 20;
const SLOWEST_LOOKING = 10;

/** Wraps the executor of a batch with these walks. */
export function offering(
  executor: Pick<Executor, 'segments'>,
  offers: Offers,
  walks: Ranges,
  takeover: Takeover,
): Pick<Executor, 'segments'> {
  return {
    segments(job, control) {
      const cut = new AbortController();
      const backlog = new Backlog(sizeOf(walks), takeover.concurrency);
      const startedAt = Date.now();
      let startedEnd: number | undefined;
      let timer: NodeJS.Timeout | undefined;
      let isOver = false;

      const look = async (): Promise<void> => {
        const hasNews = startedEnd !== undefined || backlog.estimateMs() >= takeover.worthMs;
        if (!hasNews || !(await offers.isWanted(walks[0]))) return lookLater();
        if (startedEnd === undefined) cut.abort();
        else await answer(startedEnd);
      };
      const answer = async (end: number): Promise<void> => {
        const rest = slice(walks, end, Number.POSITIVE_INFINITY);
        const pieces = rest.length > 0 ? piecesOf(rest, await sharesFor(offers, takeover)) : [];
        if (!isOver) await offers.offer(walks[0], pieces);
      };
      const lookLater = (): void => {
        const leastMs = takeover.worthMs / LOOKS_IN_WORTH;
        const pauseMs = Math.min(leastMs * SLOWEST_LOOKING, Math.max(leastMs, (Date.now() - startedAt) / LOOKS_IN_AGE));
        if (!isOver) timer = setTimeout(() => look().catch(lookLater), pauseMs);
      };

      lookLater();
      let answering: Promise<void> | undefined;
      const onTaken = (end: number): void => {
        startedEnd = end;
        // If the offer cannot be stored, the batch runs the remaining walks itself.
        if (cut.signal.aborted) answering = answer(end).catch(() => {});
      };
      const signal = AbortSignal.any([control.cut, cut.signal]);
      return executor
        .segments(job, { ...control, cut: signal }, { onTaken, onDone: (done) => backlog.add(done) })
        .finally(async () => {
          await answering;
          isOver = true;
          clearTimeout(timer);
        });
    },
  };
}

/** Estimates, from the walks that ended last, how long a batch will take to start all of its walks. */
class Backlog {
  private done = 0;
  private mark?: { done: number; at: number };

  constructor(
    private readonly size: number,
    private readonly concurrency: number,
  ) {}

  add(done: number): void {
    this.mark ??= { done: 0, at: Date.now() };
    this.done += done;
  }

  /** The estimate is a lower bound while no walk ends, and 0 until the first walk has started. */
  estimateMs(): number {
    const { size, done, concurrency, mark } = this;
    if (!mark) return 0;
    if (done - mark.done >= concurrency) this.mark = { done, at: Date.now() };
    const unstarted = Math.max(1, size - done - concurrency);
    return (Date.now() - mark.at) * Math.max(1, unstarted / Math.max(done - mark.done, concurrency));
  }
}

/**
 * How many pieces to cut: one for this function, and one for each idle function that falls to it when the busy ones
 * share them out.
 */
async function sharesFor(offers: Offers, { batches, workers, helpers }: Takeover): Promise<number> {
  const busy = Math.max(1, openClaimsIn(await offers.list()).length);
  return 1 + Math.max(1, Math.ceil(Math.min(helpers, Math.min(batches, workers) - busy) / busy));
}

function piecesOf(walks: Ranges, most: number): Piece[] {
  const pieces: Piece[] = [];
  for (let left = sizeOf(walks), count = Math.min(most, left); count > 0; count--) {
    const size = Math.ceil(left / count);
    const own = slice(walks, pieces.at(-1)?.end ?? 0, Number.POSITIVE_INFINITY, size);
    pieces.push({ first: own[0], end: own.at(-1) as number });
    left -= size;
  }
  return pieces;
}
