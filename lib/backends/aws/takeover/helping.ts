// The idle side of a takeover: a function that has finished its batch asks a busy one for walks, and takes a piece.

import { inOrder } from '../../../base/in-order.js';
import type { Takeover } from '../../../engine/batch-planner.js';
import { type Offers, openClaimsIn, type Piece } from './offers.js';

/** Shares of `worthMs`: the first and the longest pause between listings, and how long to wait for a batch that has not begun. */
const FIRST_PAUSE = 1 / 20;
const LONGEST_PAUSE = 1 / 4;
const START_WAIT = 1.5;
/** How many pieces are tried before the turn is listed again. */
const TRIES = 3;

/**
 * Resolves to a piece that is now this function's to claim, or to nothing once no batch can have walks to spare. `spread`
 * is any number that differs between functions, so that they do not all turn to the same batch.
 */
export async function findPiece(
  offers: Offers,
  takeover: Takeover,
  spread: number,
  patienceMs: number,
): Promise<Piece | undefined> {
  const { batches, workers, worthMs } = takeover;
  const startedAt = Date.now();
  const known = new Map<number, Piece[]>();
  let asked: number | undefined;

  for (let pauseMs = worthMs * FIRST_PAUSE; Date.now() - startedAt < patienceMs; ) {
    const listing = await offers.list();
    const hasUnstarted = listing.claim.size < batches + listing.taken.size;
    if (listing.isClosed) return undefined;

    const unread = [...listing.offer].filter((first) => !known.has(first));
    const read = async (first: number) => known.set(first, await offers.piecesOf(first));
    for await (const _ of inOrder(unread, read, offers.run.store.readsAtOnce));
    const free = [...known.values()].flat().filter(({ first }) => !listing.taken.has(first));
    for (const piece of rotated(free, spread).slice(0, TRIES))
      if (await offers.mark(piece.first, 'taken')) return piece;
    if (free.length > TRIES) continue;

    // Stop looking if some listed batch has not started: it may be waiting for this function to leave the Map.
    if (batches > workers && listing.claim.size < batches) return undefined;
    const busy = openClaimsIn(listing).filter((first) => !listing.offer.has(first));
    if (busy.length === 0 && !(hasUnstarted && Date.now() - startedAt < worthMs * START_WAIT)) return undefined;
    // One request at a time, so that no more batches are cut than there are functions to help them.
    if (asked === undefined || !busy.includes(asked)) {
      [asked] = rotated(
        busy.filter((first) => !listing.wanted.has(first)),
        spread,
      );
      if (asked !== undefined) await offers.mark(asked, 'wanted');
    }
    await new Promise((resolve) => setTimeout(resolve, pauseMs));
    pauseMs = Math.min(pauseMs * 1.5, worthMs * LONGEST_PAUSE);
  }
  return undefined;
}

function rotated<Item>(items: Item[], spread: number): Item[] {
  // `spread` is a batch's first walk, and those are often multiples of one number. A plain remainder would then give
  // few distinct starts.
  const at = Math.floor(((spread * Math.SQRT2) % 1) * items.length);
  return [...items.slice(at), ...items.slice(0, at)];
}
