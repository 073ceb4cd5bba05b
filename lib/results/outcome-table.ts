import { append, firstFrom, type Ranges, rangeOf, rangesOf } from '../search/space/ranges.js';
import { type Ending, failsTheRun, MISSING, type Tally } from './ending.js';

/** Small enough that walks which lie far apart, as those of a time budget do, take little memory each. */
const PAGE = 512;

/** Endings in run-length form: `runs` holds triples of the gap since the last run, a length, and a position in `endings`. */
export interface PackedOutcomes {
  endings: Ending[];
  runs: number[];
}

/**
 * The ending of each walk, by number. A page of walks that all ended alike is one number, so memory follows the variety of
 * outcomes: at worst two bytes for each walk.
 */
export class OutcomeTable {
  /** Code 0 is `missing`, which every walk starts as. */
  readonly endings: Ending[] = [MISSING];
  private readonly codes = new Map([[keyOf(MISSING), 0]]);
  private readonly pages = new Map<number, number | Uint16Array | Uint32Array>();

  codeOf(ending: Ending): number {
    const key = keyOf(ending);
    let code = this.codes.get(key);
    if (code === undefined) {
      code = this.endings.push(ending) - 1;
      this.codes.set(key, code);
    }
    return code;
  }

  codeAt(walk: number): number {
    const page = this.pages.get(Math.floor(walk / PAGE)) ?? 0;
    return typeof page === 'number' ? page : page[walk % PAGE];
  }

  endingAt(walk: number): Ending {
    return this.endings[this.codeAt(walk)];
  }

  fill(first: number, end: number, code: number): void {
    for (let number = Math.floor(first / PAGE); number * PAGE < end; number++) {
      const from = Math.max(first - number * PAGE, 0);
      const to = Math.min(end - number * PAGE, PAGE);
      let page = this.pages.get(number) ?? 0;
      if (to - from === PAGE) page = code;
      else if (page !== code) {
        if (typeof page === 'number') page = (page > 0xffff ? new Uint32Array(PAGE) : new Uint16Array(PAGE)).fill(page);
        if (code > 0xffff && page instanceof Uint16Array) page = Uint32Array.from(page);
        page.fill(code, from, to);
      }
      this.pages.set(number, page);
    }
  }

  /** Takes over the endings that these walks have in another table. */
  copyFrom(other: OutcomeTable, walks: Ranges): void {
    const codes = other.endings.map((ending) => this.codeOf(ending));
    other.forEachRun(walks, (first, end, code) => this.fill(first, end, codes[code]));
  }

  /** Visits each run of walks that ended alike, in order. */
  forEachRun(walks: Ranges, visit: (first: number, end: number, code: number) => void): void {
    for (let at = 0; at < walks.length; at += 2) {
      const end = walks[at + 1];
      let start = walks[at];
      let code = this.codeAt(start);
      const reach = (walk: number, found: number): void => {
        if (found === code) return;
        visit(start, walk, code);
        start = walk;
        code = found;
      };
      let held: Ranges | undefined;
      for (let walk = start; walk < end; ) {
        const number = Math.floor(walk / PAGE);
        const pageEnd = Math.min((number + 1) * PAGE, end);
        const page = this.pages.get(number) ?? 0;
        if (typeof page === 'number') reach(walk, page);
        else {
          const base = number * PAGE;
          for (let position = walk - base; position < pageEnd - base; position++)
            if (page[position] !== code) reach(base + position, page[position]);
        }
        walk = pageEnd;
        if (code !== 0 || walk === end) continue;
        held ??= this.pagesWorthReading(number + 1, Math.ceil(end / PAGE));
        walk = (firstFrom(held, number + 1) ?? Number.POSITIVE_INFINITY) * PAGE;
      }
      visit(start, end, code);
    }
  }

  /** The pages from `first` up to `end` in which a walk may have ended. A run that stopped early has few, among billions. */
  private pagesWorthReading(first: number, end: number): Ranges {
    if (end - first <= this.pages.size) return rangeOf(first, end);
    return rangesOf([...this.pages.keys()].filter((number) => number >= first && number < end));
  }

  /** Those of the walks whose ending passes the test. */
  where(walks: Ranges, test: (ending: Ending) => unknown): Ranges {
    const passes: boolean[] = [];
    const found: Ranges = [];
    this.forEachRun(walks, (first, end, code) => {
      passes[code] ??= Boolean(test(this.endings[code]));
      if (passes[code]) append(found, first, end);
    });
    return found;
  }

  tally(walks: Ranges): Tally {
    const tally: Tally = {};
    this.forEachRun(walks, (first, end, code) => {
      const { outcome } = this.endings[code];
      tally[outcome] = (tally[outcome] ?? 0) + end - first;
    });
    return tally;
  }

  pack(walks: Ranges): PackedOutcomes {
    const runs: number[] = [];
    let last = 0;
    this.forEachRun(walks, (first, end, code) => {
      if (code === 0) return;
      runs.push(first - last, end - first, code - 1);
      last = end;
    });
    return { endings: this.endings.slice(1), runs };
  }
}

export function forEachPacked(
  { endings, runs }: PackedOutcomes,
  visit: (first: number, end: number, ending: Ending, position: number) => void,
): void {
  for (let at = 0, last = 0; at < runs.length; at += 3) {
    const first = last + runs[at];
    last = first + runs[at + 1];
    visit(first, last, endings[runs[at + 2]], runs[at + 2]);
  }
}

/** How many walks have ended, by outcome, and how many of them fail the run. `--bail` counts the failing ones. */
export interface Score {
  tally: Tally;
  failing: number;
}

export function addToScore(score: Score, ending: Ending, walks: number): void {
  score.tally[ending.outcome] = (score.tally[ending.outcome] ?? 0) + walks;
  if (failsTheRun(ending)) score.failing += walks;
}

export function scoreOf(outcomes: PackedOutcomes, score: Score = { tally: {}, failing: 0 }): Score {
  forEachPacked(outcomes, (first, end, ending) => addToScore(score, ending, end - first));
  return score;
}

export function keyOf(ending: Ending): string {
  const { outcome, at, step, after, errorClass, where, gist, tests, symptoms, reason, strict, fatal } = ending;
  const way = [at, step, after, ending.invariant, errorClass, where, gist, tests, ending.finding];
  return JSON.stringify([outcome, way, symptoms, reason, strict, fatal, ending.expectsFailure]);
}
