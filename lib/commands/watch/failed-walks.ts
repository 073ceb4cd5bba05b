import type { Plan } from '../../plan/plan.js';
import { WalkIndex } from '../../plan/walk-index.js';
import { failsTheRun } from '../../results/ending.js';
import { membersOf, type Ranges, slice, union } from '../../search/space/ranges.js';
import { readResults } from '../../store/read/run-results.js';
import type { RunStore } from '../../store/run-store.js';

/** How many failed walks are kept for each suite. They run first only to give a quick answer. */
const MOST_KEPT = 100;
/** How many of a suite's walks are searched for a failed walk whose number has changed. */
const MOST_SEARCHED = 100_000;

/** Remembers the walks that failed when their suite last ran, and finds them in a later plan. */
export class FailedWalks {
  /** For each suite, the id of each failed walk and the walk's position in the suite. */
  private readonly bySuite = new Map<string, Map<string, number>>();

  async learnFrom(run: RunStore): Promise<void> {
    // Use the plan's ids, which spell out no moves, because these ids are looked up in the next plan.
    const [index, { table }] = [await run.index(), await readResults(run, await run.lastTurn())];
    const failed = table.where(index.plan.walks, failsTheRun);
    for (const suite of index.suites) {
      const numbers = membersOf(slice(failed, suite.first, suite.end, MOST_KEPT));
      this.bySuite.set(suite.plan.name, new Map(Array.from(numbers, (walk) => [suite.idOf(walk), walk - suite.first])));
    }
  }

  /** Suites that had failures when they last ran. */
  suites(): string[] {
    return [...this.bySuite].flatMap(([name, { size }]) => (size > 0 ? name : []));
  }

  walksIn(plan: Plan): Ranges {
    const walks = new WalkIndex(plan).suites.flatMap((suite) => {
      const { first, end } = suite;
      const failed = [...(this.bySuite.get(suite.plan.name) ?? [])];
      if (failed.every(([id, position]) => first + position < end && suite.idOf(first + position) === id))
        return failed.map(([, position]) => first + position);
      const ids = new Set(failed.map(([id]) => id));
      const searched = membersOf([first, Math.min(end, first + MOST_SEARCHED)]);
      return [...searched].filter((walk) => ids.has(suite.idOf(walk)));
    });
    return union(walks.map((walk) => [walk, walk + 1]));
  }
}
