import { runsAlone } from '../../plan/passes.js';
import { seeded } from '../../search/space/random.js';
import { intersect, type Ranges, rangesOf, sizeOf, union, unpackRanges } from '../../search/space/ranges.js';
import type { EarlierWalks } from '../../store/history/history-records.js';
import { portionsOf } from '../../store/read/budget-portions.js';
import { investigationsOf } from '../../store/read/investigations.js';
import type { RunResults } from '../../store/read/run-results.js';
import type { Turn } from '../../store/records.js';
import { shortestRoundMs } from '../confirm/run-rounds.js';
import { type PortionSize, sizeOfPortion } from './portion-size.js';
import { SuitePortion, TIERS } from './suite-portion.js';

/** Choosing a portion may take this share of the time that is left. */
const CHOOSING_SHARE = 0.1;
/**
 * Walks that vary a suspect get at most this share of a portion. They resemble a walk that has run, so they find few new
 * failures, and `explain` can still run them afterwards.
 */
const SUSPECTS_SHARE = 0.1;
/** Once a walk has failed, this share of the budget is kept for confirming causes, up to a limit. */
const KEPT = { share: 0.1, mostMs: 10_000 };

type Budget = NonNullable<Turn['budget']>;

/** The most useful walks that fit in the rest of the budget, or none if the run should end. */
export async function nextPortion(results: RunResults, budget: Budget): Promise<{ walks: Ranges; tiers: number[] }> {
  const { run, index, table, turns, record } = results;
  const portions = portionsOf(turns);
  const earlier = await run.earlierWalks();
  const leftMs = budget.endsAt - keptMsOf(results, budget) - Date.now();
  const size = sizeOfPortion(portions, index, record.settings, leftMs);
  const random = seeded(record.settings.seed + portions.length);
  const suites = index.suites.map((suite, at) => {
    const taken = unpackRanges(earlier.suites[at].taken);
    return new SuitePortion(suite, results, taken, size.suites[at], budget.levels?.[at] ?? TIERS.options, random);
  });
  // If no walk can run, such as when a fixture of the run is broken, more portions would only block more walks.
  const isStuck =
    portions.length > 1 && table.where(index.plan.walks, ({ outcome }) => outcome !== 'blocked').length === 0;
  if (!isStuck) new Portion(results, suites, earlier, size, Date.now() + leftMs * CHOOSING_SHARE).choose();
  return { walks: union(suites.map(({ chosen }) => chosen)), tiers: suites.map(({ provenTier }) => provenTier) };
}

/** The end of the budget that is kept for confirming causes. A time that is too short for any round goes to more walks. */
function keptMsOf(results: RunResults, budget: Budget): number {
  const keptMs = Math.min(budget.ms * KEPT.share, KEPT.mostMs);
  return results.record.settings.confirm && keptMs >= shortestRoundMs(results) ? keptMs : 0;
}

/** Shares one portion out among the suites. */
class Portion {
  private left: number;

  constructor(
    private readonly results: RunResults,
    private readonly suites: SuitePortion[],
    private readonly earlier: EarlierWalks,
    private readonly size: PortionSize,
    private readonly choosingEndsAt: number,
  ) {
    this.left = size.walks;
  }

  /**
   * Recent failures get a portion of their own, and then so do the options. A portion that runs out of time therefore
   * cannot drop them in favour of other walks.
   */
  choose(): void {
    const { suites, size, earlier } = this;
    for (const [at, suite] of suites.entries())
      this.left -= suite.take(union(earlier.suites[at].failures.map(({ first }) => unpackRanges(first))));
    if (this.hasBegun) return this.fillWave();
    const restMs = suites.reduce(
      (sum, { untaken, size }) => sum + (untaken.length && sizeOf(untaken) * size.msPerWalk),
      0,
    );
    if (restMs <= size.walkingMs) return void suites.map((suite) => suite.take(suite.untaken));
    this.broadenTo(TIERS.options);
    if (this.hasBegun) return this.fillWave();
    if (size.isLate) return;
    this.checkFixes();
    this.explore();
    this.broadenTo(TIERS.pairs);
    this.varySuspects();
    this.broadenTo(TIERS.repetitions);
  }

  /** Walks that run beside the chosen ones delay none of them. A serial action or a cap would make them wait for each other. */
  private fillWave(): void {
    const { suites, size } = this;
    if (suites.some(({ suite }) => runsAlone(suite.plan))) return;
    this.left = size.wave - (size.walks - this.left);
    this.broadenTo(TIERS.walks);
  }

  private get hasBegun(): boolean {
    return this.left < this.size.walks;
  }

  /**
   * Takes walks in equal parts from the suites at the lowest tier, so that no suite starts a tier before all have
   * finished the one below.
   */
  private broadenTo(highest: number): void {
    while (this.left > 0 && !(this.hasBegun && Date.now() > this.choosingEndsAt)) {
      const lowest = this.suites.reduce((least, { tier }) => Math.min(least, tier), TIERS.done);
      const behind = this.suites.filter(({ tier }) => tier === lowest);
      if (lowest > highest || behind.some(({ room }) => room <= 0)) return;
      const share = Math.ceil(this.left / behind.length);
      for (const suite of behind) if (this.left > 0) this.left -= suite.broaden(Math.min(share, suite.room));
    }
  }

  /**
   * A known failure is fixed only if all its walks pass. Once its first walks have passed, this takes the rest, with up
   * to half of the portion.
   */
  private checkFixes(): void {
    const { table, index } = this.results;
    let left = Math.ceil(this.left / 2);
    for (const [at, portion] of this.suites.entries()) {
      for (const { first, rest } of this.earlier.suites[at].failures) {
        const walks = rest ? union([unpackRanges(first), portion.suite.walksAt(unpackRanges(rest))]) : [];
        if (table.where(intersect(walks, index.plan.walks), ({ outcome }) => outcome !== 'passed').length > 0) continue;
        const count = portion.take(walks, Math.min(left, portion.room));
        left -= count;
        this.left -= count;
      }
    }
  }

  /**
   * Gives each exploring suite an equal share of the portion now. Otherwise its further sequences would wait for all
   * other suites' walks.
   */
  private explore(): void {
    const share = Math.floor(this.left / this.suites.filter(({ untaken }) => untaken.length > 0).length);
    for (const portion of this.suites) {
      const most = Math.min(share, portion.room);
      if (!portion.suite.plan.sequences || most <= 0 || portion.untaken.length === 0) continue;
      const forNewPicks = portion.broaden(Math.ceil(most / 2));
      this.left -= forNewPicks + portion.repeat(most - forNewPicks);
    }
  }

  /** Takes the walks with which `explain` would vary the other picks of each suspect. */
  private varySuspects(): void {
    const keptForOthers = this.left - Math.ceil(this.left * SUSPECTS_SHARE);
    for (const investigation of investigationsOf(this.results, [])) {
      const { suite } = investigation.own;
      const portion = this.suites[this.results.index.suitePositionOf(suite.first)];
      if (this.left <= keptForOthers || portion.tier <= TIERS.pairs || portion.untaken.length === 0) continue;
      const walks = investigation.wantedVariations().flatMap((series) => series.walks);
      const numbers = walks.flatMap(({ digits }) => suite.numberFor(digits) ?? []);
      this.left -= portion.take(rangesOf(numbers), Math.min(this.left - keptForOthers, portion.room));
    }
  }
}
