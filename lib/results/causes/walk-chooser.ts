// Chooses the walks that `explain` runs next.

import { hasUnknownFilters, isFiltered, permittedWalks } from '../../plan/permitted.js';
import type { SuitePlan } from '../../plan/plan.js';
import { below } from '../../search/space/random.js';
import { membersOf, sizeOf } from '../../search/space/ranges.js';
import type { Evidence } from './evidence.js';
import type { Inquiry } from './inquiry.js';
import type { Picks } from './step-view.js';
import { UnclearedPairs } from './uncleared-pairs.js';
import { type Row, WalkMaker } from './walk-maker.js';

/** How many failures settle a cause. The upper limit bounds the work where a step has very many options. */
const LEAST_CONFIRMING = 6;
const MOST_CONFIRMING = 16;
const CONFIRMING_AT_ONCE = 4;
/** A variation of a failed walk keeps each pick with this chance, so it keeps a given pair about half of the time. */
const KEPT_PERCENT = 66;
const SUSPECTS_AT_ONCE = 6;
const CLEARING_AT_ONCE = 32;
/**
 * The walks of a run with more than this many are not remembered. Such a run has covered every pair, and repeating a
 * few walks is cheap.
 */
const MAX_WALKS_REMEMBERED = 4096;

interface Suspect {
  inquiry: Inquiry;
  picks: Picks;
}

/** One round for one suite: which causes need no more walks, and which walks would tell most about the rest. */
export class WalkChooser {
  readonly rows: Row[] = [];
  private readonly settled = new Set<Picks>();
  private readonly plan: SuitePlan;
  private readonly maker: WalkMaker;
  private readonly suspects: Suspect[];
  private readonly ran: Row[] = [];

  constructor(evidence: Evidence[], inquiries: Inquiry[], seed: number) {
    const { plan } = evidence[0].suite;
    this.plan = plan;
    let remembersAll = true;
    for (const { suite, walks, table } of evidence) {
      const ended = table.where(walks, ({ outcome }) => outcome !== 'missing');
      if (sizeOf(ended) > MAX_WALKS_REMEMBERED) remembersAll = false;
      else for (const walk of membersOf(ended)) this.ran.push([...suite.digitsOf(walk)]);
    }
    this.maker = new WalkMaker(permittedWalks(plan), new Set(this.ran.map(String)), seed);
    this.suspects = inquiries.flatMap((inquiry) => inquiry.causes.map(({ picks }) => ({ inquiry, picks })));

    let tested = 0;
    for (const suspect of this.suspects) {
      const before = this.rows.length;
      this.addWalksFor(suspect);
      if (this.rows.length > before && ++tested === SUSPECTS_AT_ONCE) break;
    }
    if (this.rows.length === 0 && remembersAll) this.clearPairs();
  }

  isSettled(picks: Picks): boolean {
    return this.settled.has(picks);
  }

  private addWalksFor(suspect: Suspect): void {
    const { inquiry, picks } = suspect;
    const { view } = inquiry;
    const positionOf = (each: Inquiry): number => each.view.ending.at ?? Number.POSITIVE_INFINITY;
    // A walk that has another cause too, at this step or before it, shows nothing about this suspect.
    const others = this.suspects.filter(
      (other) => other !== suspect && positionOf(other.inquiry) <= positionOf(inquiry),
    );
    const has = (row: ArrayLike<number>): boolean => view.wouldHave(row, picks);
    const failed = inquiry.failedWalks.filter(has);
    const own = failed.filter((row) => causesIn(row, others) === 0);
    const seed = [...(own[0] ?? failed[0] ?? [])];
    if (failed.length === 0) return;

    const dimensions = view.dimensionsBefore(seed);
    const tried = [...own, ...this.ran.filter((row) => has(row) && causesIn(row, others) === 0)];
    const seen = seed.map((_, dimension) => new Set(tried.map((row) => row[dimension])));
    const novelty = (row: Row): number => dimensions.filter((at) => !seen[at].has(row[at])).length;
    const score = (row: Row): number => novelty(row) - (dimensions.length + 1) * causesIn(row, others);
    const pinned = new Set(picks.map(([factor]) => view.factors[factor].dimension));
    const walksWith = this.maker.narrowed(
      seed,
      dimensions.filter((at) => pinned.has(at) || !view.hasOneRoute),
      has,
    );

    const constant = dimensions.filter((at) => own.every((row) => row[at] === seed[at]));
    const isVague = own.length < 3 && constant.length - pinned.size > 2 && picks.length > 0;
    const attempts = new Set(tried.map(String)).size;
    const distinct = new Set(own.map(String)).size;
    let made = 0;
    for (; made < (isVague ? 1 : CONFIRMING_AT_ONCE) && attempts + made < 2 * MOST_CONFIRMING; made++) {
      const row = this.maker.make(walksWith, score);
      const isEnough = distinct + made >= (row && novelty(row) > 0 ? MOST_CONFIRMING : LEAST_CONFIRMING);
      if (!row || score(row) < 0 || isEnough) break;
      for (const [dimension, option] of row.entries()) seen[dimension].add(option);
      this.take(row);
    }
    // With no walk left to try, the suspect is settled if enough of its walks failed in this way and no other.
    if (made === 0 && distinct >= this.leastToConfirm(attempts)) this.settled.add(picks);
    if (made > 0 && isVague) this.varyFailedWalk(seed, constant, others);
  }

  /**
   * How many failed walks settle a cause. Fewer will do if the suite has no more walks, but not if only filters leave
   * nothing to vary.
   */
  private leastToConfirm(attempts: number): number {
    if (hasUnknownFilters(this.plan) && this.plan.set.kind === 'rows') return MOST_CONFIRMING;
    return Math.max(isFiltered(this.plan) ? 2 : 1, Math.min(LEAST_CONFIRMING, attempts / 2));
  }

  /** A suspect with few failures may well be wrong. Walks that keep random parts of a failed walk soon find the cause. */
  private varyFailedWalk(seed: Row, constant: number[], others: Suspect[]): void {
    const score = (row: Row): number =>
      row.filter((option, at) => option !== seed[at]).length - (seed.length + 1) * causesIn(row, others);
    for (let made = 0; made < Math.log2(constant.length) + 1; made++) {
      const kept = constant.filter(() => below(this.maker.random, 100) < KEPT_PERCENT);
      const row = this.maker.make(this.maker.pinned(kept.map((at) => [at, seed[at]])), score);
      if (row) this.take(row);
    }
  }

  /** A pair that has only run beside a known cause may be a cause too, hidden by the known cause. */
  private clearPairs(): void {
    const known = this.suspects.filter(({ picks }) => picks.length > 0);
    const pairs = new UnclearedPairs(this.maker.sizes, this.ran, (row) => causesIn(row, known) > 0);
    const score = (row: Row): number => pairs.countIn(row) - row.length ** 2 * causesIn(row, known);
    for (const pair of pairs.remaining()) {
      const walksWith = this.maker.pinned(pair);
      // Scoring pairs is slow, so first see whether this pair can run without a known cause at all.
      const clean = this.maker.make(walksWith, (row) => -causesIn(row, known), 0);
      if (!clean || causesIn(clean, known) > 0) continue;
      const better = this.maker.make(walksWith, score) as Row;
      const row = score(better) > score(clean) ? better : clean;
      pairs.clear(row);
      this.take(row);
      if (this.rows.length === CLEARING_AT_ONCE) return;
    }
  }

  private take(row: Row): void {
    this.maker.taken.add(String(row));
    this.rows.push(row);
  }
}

function causesIn(row: ArrayLike<number>, suspects: Suspect[]): number {
  let count = 0;
  for (const { inquiry, picks } of suspects) if (inquiry.view.wouldHave(row, picks)) count++;
  return count;
}
