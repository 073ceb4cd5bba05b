// Lowe's cache: the points that a search has reached. Many orders of the same calls lead to the same point, from which
// only one of them has to go on.

import { mix } from '../space/random.js';
import type { Meter, Usages } from './usages.js';

// A point is a row of integers, and is known by the position of its row. The row at position 0 is no point, and stays all zeros.

/** Of the calls that have not taken effect, the one that ends first. All that end before it have. */
export const FIRST = 0;
export const STATE = 1;
export const USAGE = 2;
/** Two fields for the search's own use. */
export const CURSOR = 3;
export const QUEUED_NEXT = 4;
const HASHED_NEXT = 5;
/** From here on, a bit for the slot of each call that has taken effect although it ends after `FIRST`. */
export const TAKEN = 6;

export class Points {
  rows: Int32Array;
  readonly width: number;
  /** The position after the last point. The row there is the draft of the next one. */
  end: number;
  private buckets = new Int32Array(16);

  constructor(
    slots: number,
    private readonly usages: Usages,
    private readonly meter: Meter,
  ) {
    this.width = this.end = TAKEN + Math.ceil(slots / 32);
    this.rows = new Int32Array(this.width * this.buckets.length);
  }

  /** Starts a draft as a copy of a point. */
  draftFrom(point: number): number {
    const { rows, end, width } = this;
    for (let field = 0; field < width; field++) rows[end + field] = rows[point + field];
    rows[end + CURSOR] = 0;
    return end;
  }

  /** Keeps the draft, unless a known point is the same but for having used no more unknown calls: that point can do all that the draft can. */
  keepDraft(): boolean {
    const { rows, end: draft, width, meter } = this;
    const bucket = this.bucketOf(draft);
    for (let point = this.buckets[bucket]; point !== 0; point = rows[point + HASHED_NEXT]) {
      if (rows[point + FIRST] !== rows[draft + FIRST] || rows[point + STATE] !== rows[draft + STATE]) continue;
      let field = TAKEN;
      while (field < width && rows[point + field] === rows[draft + field]) field++;
      if (field === width && this.usages.isWithin(rows[point + USAGE], rows[draft + USAGE])) return false;
      meter.steps++;
    }
    rows[draft + HASHED_NEXT] = this.buckets[bucket];
    this.buckets[bucket] = draft;
    this.end += width;
    meter.bytes += 4 * (width + 1);
    if (this.end === rows.length) this.grow();
    return true;
  }

  private bucketOf(point: number): number {
    const { rows } = this;
    let hash = mix(rows[point + FIRST]) + rows[point + STATE];
    for (let field = TAKEN; field < this.width; field++) hash = mix(hash) ^ rows[point + field];
    return mix(hash) & (this.buckets.length - 1);
  }

  private grow(): void {
    const rows = new Int32Array(2 * this.rows.length);
    rows.set(this.rows);
    this.rows = rows;
    this.buckets = new Int32Array(2 * this.buckets.length);
    for (let point = this.width; point < this.end; point += this.width) {
      const bucket = this.bucketOf(point);
      rows[point + HASHED_NEXT] = this.buckets[bucket];
      this.buckets[bucket] = point;
    }
  }
}
