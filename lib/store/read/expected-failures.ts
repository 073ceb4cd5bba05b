// Where the walks of one combination of picks differ in their values, moves or schedules, `xfail` expects one of them to
// fail. No single walk can tell whether that has happened, so it is decided here.

import type { WalkIndex } from '../../plan/walk-index.js';
import type { Ending } from '../../results/ending.js';
import type { OutcomeTable } from '../../results/outcome-table.js';
import { includes, membersOf, type Ranges, subtract } from '../../search/space/ranges.js';

/** Makes `xpassed` of the walks of each marked combination that has run in full without a failure. */
export function judgeExpectedFailures({ suites }: WalkIndex, table: OutcomeTable): void {
  const marked = table.endings.filter(({ outcome, expectsFailure }) => expectsFailure && outcome === 'passed');
  // A walk that was asked for by its id is only one of its combination's, so its passing proves nothing.
  for (const suite of marked.length > 0 ? suites.filter(({ plan }) => plan.sequences) : []) {
    const where = (test: (ending: Ending) => unknown): Ranges => table.where([suite.first, suite.end], test);
    const open = suite.ranksOf(
      where(({ outcome }) => !['passed', 'xpassed', 'cancelled', 'skipped'].includes(outcome)),
    );
    for (const ending of marked) {
      // Rows that share the values out have too few each, so a failure in any of them meets the mark.
      const isMet =
        suite.plan.spread === 'rows' &&
        where(({ outcome, reason }) => outcome === 'missing' || (outcome === 'xfailed' && reason === ending.reason))
          .length > 0;
      const passed = isMet ? [] : where((each) => each === ending);
      const unmet = subtract(suite.ranksOf(passed), open);
      if (unmet.length === 0) continue;
      const code = table.codeOf({ ...ending, outcome: 'xpassed', strict: true });
      for (const walk of membersOf(passed)) if (includes(unmet, suite.rankOf(walk))) table.fill(walk, walk + 1, code);
    }
  }
}
