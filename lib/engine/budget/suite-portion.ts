import type { SuiteIndex } from '../../plan/walk-index.js';
import { endedWalks } from '../../results/coverage.js';
import { broadestRanks } from '../../search/space/breadth/broadest.js';
import { HIGHEST_STRENGTH, TupleTally, variedDimensionsOf } from '../../search/space/breadth/tuple-tally.js';
import type { Random } from '../../search/space/random.js';
import {
  intersect,
  type Ranges,
  rangeOf,
  rangesOf,
  sizeOf,
  slice,
  spreadOver,
  subtract,
  union,
} from '../../search/space/ranges.js';
import type { RunResults } from '../../store/read/run-results.js';

/** A tier is a strength, from 1 for every option. After the strengths come all other walks, and then their repetitions. */
export const TIERS = {
  options: 1,
  pairs: 2,
  triples: 3,
  walks: HIGHEST_STRENGTH + 1,
  repetitions: HIGHEST_STRENGTH + 2,
  done: HIGHEST_STRENGTH + 3,
};

/** Beyond triples, a walk that is quicker than this takes less time to run than to choose well. */
const WORTH_CHOOSING_MS = 0.5;
/** Walks that are not chosen one by one are taken in this many stretches, which keeps a portion's record small. */
const STRETCHES = 4096;
const MOST_AT_ONCE = 2000;
/** When a combination is repeated, or explores further sequences, it gets at least this many more walks at once. */
const REPETITIONS_TOGETHER = 8;

/** One suite's part of the portion that is being chosen. */
export class SuitePortion {
  chosen: Ranges = [];
  /**
   * `tier` is the tier that `broaden` takes from next. `provenTier` is the lowest tier that finished walks have not yet
   * completed.
   */
  tier: number;
  provenTier: number;
  /** `untaken` has the walks that no portion has taken so far. `takenRanks` has the ranks of the taken walks. */
  untaken: Ranges;
  private takenRanks: Ranges;
  private tallies?: { tally: TupleTally; earlierTally: TupleTally };
  private readonly varied: number;

  constructor(
    readonly suite: SuiteIndex,
    private readonly results: RunResults,
    /** The ranks that earlier runs took. */
    private readonly earlier: Ranges,
    readonly size: { walks: number; msPerWalk: number },
    tier: number,
    private readonly random: Random,
  ) {
    this.tier = this.provenTier = tier;
    this.untaken = subtract(rangeOf(suite.first, suite.end), results.index.plan.walks);
    this.takenRanks = suite.ranksOf(results.index.plan.walks);
    this.varied = variedDimensionsOf(suite.plan.set).length;
  }

  get room(): number {
    return this.size.walks - sizeOf(this.chosen);
  }

  /** Adds at most `most` of these walks to the portion, and says how many were new. */
  take(walks: Ranges, most = Number.POSITIVE_INFINITY): number {
    const added = slice(intersect(walks, this.untaken), 0, Number.POSITIVE_INFINITY, most);
    this.chosen = union([this.chosen, added]);
    this.untaken = subtract(this.untaken, added);
    this.takenRanks = union([this.takenRanks, this.suite.ranksOf(added)]);
    return sizeOf(added);
  }

  /** Takes at most `most` walks of the current tier. If that tier has none left, it takes none, and goes up a tier. */
  broaden(most: number): number {
    const { suite, tier } = this;
    const count =
      tier < TIERS.repetitions ? this.take(suite.walksAt(this.nextRanks(most), 1), most) : this.repeat(most);
    if (count > 0) return count;
    const isQuick = tier >= TIERS.triples && this.size.msPerWalk < WORTH_CHOOSING_MS;
    this.tier = this.untaken.length === 0 ? TIERS.done : Math.max(tier + 1, isQuick ? TIERS.walks : 0);
    this.tallies = undefined;
    // The tier counts as proven only if this portion has taken nothing yet, since its walks may still stop before their end.
    if (this.chosen.length === 0) this.provenTier = this.tier;
    return 0;
  }

  /** Takes further repetitions, or sequences, of the picks that have been taken. */
  repeat(most: number): number {
    const open = intersect(this.suite.walksAt(this.takenRanks), this.untaken);
    const each = Math.max(REPETITIONS_TOGETHER, Math.ceil((2 * most) / Math.max(2, open.length)));
    return this.take(
      open.map((bound, at) => (at % 2 === 0 ? bound : Math.min(bound, open[at - 1] + each))),
      most,
    );
  }

  private nextRanks(most: number): Ranges {
    const { suite, earlier, takenRanks: taken, tier, random } = this;
    const { set, selected, repeat } = suite.plan;
    if (tier >= Math.min(this.varied, TIERS.walks)) {
      const untaken = subtract(rangeOf(0, Number(selected)), taken);
      const fresh = subtract(untaken, earlier);
      return stretchesOf(fresh.length > 0 ? fresh : untaken, repeat > 1 ? Math.min(most, STRETCHES) : most);
    }
    this.tallies ??= this.talliesOf(tier);
    if (!this.tallies) return [];
    return rangesOf(broadestRanks({ set, ...this.tallies, taken, earlier, random }, Math.min(most, MOST_AT_ONCE)));
  }

  private talliesOf(strength: number): SuitePortion['tallies'] {
    const { suite, results, takenRanks } = this;
    const { set } = suite.plan;
    const tally = TupleTally.of(set, strength);
    if (!tally) return undefined;
    const earlierTally = tally.emptied();
    earlierTally.addRanks(set, this.earlier);
    const ended = endedWalks(suite, slice(results.index.plan.walks, suite.first, suite.end), results.table);
    const whole = suite.ranksOf(union([ended, this.chosen]));
    tally.addRanks(set, whole);
    // A walk that stopped early has not tried its later picks. It still counts in part, or else one failure would draw
    // the whole budget.
    tally.addRanks(set, subtract(takenRanks, whole), 1);
    return { tally, earlierTally };
  }
}

/** About `most` members, in stretches that are spread over the set. */
function stretchesOf(ranks: Ranges, most: number): Ranges {
  const size = sizeOf(ranks);
  if (size <= most) return ranks;
  const starts = spreadOver(ranks, size, Math.min(most, STRETCHES));
  return union(starts.map((start) => slice(ranks, start, Number.POSITIVE_INFINITY, Math.ceil(most / starts.length))));
}
