// Chooses the walks that `explain` runs next.

import type { SuitePlan } from '../../plan/plan.js';
import { below } from '../../space/random.js';
import { membersOf, sizeOf } from '../../space/ranges.js';
import type { Evidence } from './evidence.js';
import type { Inquiry } from './inquiry.js';
import type { Picks } from './step-view.js';
import { UnclearedPairs } from './uncleared-pairs.js';
import { type Row, WalkMaker } from './walk-maker.js';

/** A cause is confirmed by at least this many failures. The most bounds the work where a step has very many options. */
const LEAST_CONFIRMING = 6;
const MOST_CONFIRMING = 16;
const CONFIRMING_AT_ONCE = 4;
/** A half keeps each pick with this chance, in percent, and so keeps a pair about every other time. */
const KEPT_IN_A_HALF = 66;
const SUSPECTS_AT_ONCE = 6;
const CLEARING_AT_ONCE = 32;
/** A larger run is not listed. It has shown every pair by itself, and a few walks that it had are no loss. */
const MAX_WALKS_LISTED = 4096;

interface Suspect {
  inquiry: Inquiry;
  picks: Picks;
}

/** One round for one suite: which causes have been confirmed, and which walks would tell most about the rest. */
export class Prober {
  readonly rows: Row[] = [];
  private readonly confirmed = new Set<Picks>();
  private readonly maker: WalkMaker;
  private readonly suspects: Suspect[];
  private readonly ran: Row[] = [];
  private readonly runCounts = new Map<string, number>();

  constructor(evidence: Evidence[], inquiries: Inquiry[], seed: number) {
    const plan: SuitePlan = evidence[0].suite.plan;
    let isListed = true;
    for (const { suite, walks, table } of evidence) {
      const ended = table.where(walks, ({ outcome }) => outcome !== 'missing');
      if (sizeOf(ended) > MAX_WALKS_LISTED) isListed = false;
      else for (const walk of membersOf(ended)) this.ran.push([...suite.digitsOf(walk)]);
    }
    for (const row of this.ran) this.runCounts.set(String(row), (this.runCounts.get(String(row)) ?? 0) + 1);
    this.maker = new WalkMaker(plan.space ?? plan.set, new Set(this.runCounts.keys()), seed);
    this.suspects = inquiries.flatMap((inquiry) => inquiry.causes.map(({ picks }) => ({ inquiry, picks })));

    let probed = 0;
    for (const suspect of this.suspects) {
      const before = this.rows.length;
      this.probe(suspect);
      if (this.rows.length > before && ++probed === SUSPECTS_AT_ONCE) break;
    }
    if (this.rows.length === 0 && isListed) this.clearPairs();
  }

  isConfirmed = (picks: Picks): boolean => this.confirmed.has(picks);

  private probe(suspect: Suspect): void {
    const { inquiry, picks } = suspect;
    const { view } = inquiry;
    const placeOf = (each: Inquiry): number => each.view.ending.at ?? Number.POSITIVE_INFINITY;
    // A walk that has another cause too, at this step or before it, shows nothing about this one.
    const others = this.suspects.filter((other) => other !== suspect && placeOf(other.inquiry) <= placeOf(inquiry));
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
    // With no walk left to try, what has run must have failed in this way, and not been stopped by something else.
    if (made === 0 && distinct >= Math.max(1, Math.min(LEAST_CONFIRMING, attempts / 2))) this.confirmed.add(picks);
    if (made > 0 && isVague) this.halve(seed, constant, others);
  }

  /** Few walks point to it, so it may well be wrong. Keeping random parts of a failed walk finds the right one quickly. */
  private halve(seed: Row, constant: number[], others: Suspect[]): void {
    // If it passes this time it is flaky, and all guesses at its cause fall at once.
    if (this.runCounts.get(String(seed)) === 1) this.rows.push(seed);
    const score = (row: Row): number =>
      row.filter((option, at) => option !== seed[at]).length - (seed.length + 1) * causesIn(row, others);
    for (let made = 0; made < Math.log2(constant.length) + 1; made++) {
      const kept = constant.filter(() => below(this.maker.random, 100) < KEPT_IN_A_HALF);
      const row = this.maker.make(this.maker.pinned(kept.map((at) => [at, seed[at]])), score);
      if (row) this.take(row);
    }
  }

  /** A pair that has only run beside a known cause may be a cause too, hidden by that one. */
  private clearPairs(): void {
    const known = this.suspects.filter(({ picks }) => picks.length > 0);
    const pairs = new UnclearedPairs(this.maker.sizes, this.ran, (row) => causesIn(row, known) > 0);
    const score = (row: Row): number => pairs.countIn(row) - row.length ** 2 * causesIn(row, known);
    for (const pair of pairs.remaining()) {
      const walksWith = this.maker.pinned(pair);
      // Scoring pairs is slow, so it first sees whether this one can run without a known cause at all.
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
