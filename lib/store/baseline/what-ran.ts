// Finds where a run has tested nothing. A known failure, such as a runner that cannot start, could otherwise hide tests
// that never ran.

import { STEP_KINDS } from '../../base/definition/step-kinds.js';
import type { SuiteIndex } from '../../plan/walk-index.js';
import type { TestResult } from '../../results/details.js';
import type { Ending } from '../../results/ending.js';
import { routeOfWalk } from '../../results/groups.js';
import type { Failure, Summary } from '../../results/summary.js';
import { hasRunTests, testTitleOf } from '../../results/test-results.js';
import { includes, membersOf, type Ranges, slice } from '../../search/space/ranges.js';
import type { RunResults } from '../read/run-results.js';

/** A sentence for each runner that could not start, and for each suite in which nothing ran. */
export function untestedIn(results: RunResults, { failures, suites }: Summary): string[] {
  const byName = new Map(results.index.suites.map((suite) => [suite.plan.name, suite]));
  return suites.flatMap(({ name, counts }) => {
    const suite = byName.get(name) as SuiteIndex;
    const walks = slice(results.index.plan.walks, suite.first, suite.end);
    const unstarted = failures.find((failure) => failure.suite === name && hasNotStarted(results, suite, failure));
    if (unstarted)
      return `The runner of suite "${name}" ran no test in ${unstarted.examples[0]}, which no baseline excuses. Mend that, or leave the file out.`;
    // A skip mark says in the code that a suite is not to run. The other shards may have a suite's other walks.
    const isMarked =
      counts.skipped === counts.planned && ![...results.tests.keys()].some((walk) => includes(walks, walk));
    const isMeant = isMarked || (results.record.shard && counts.failed === 0);
    if (isMeant || counts.missing > 0 || hasTested(results, suite, walks)) return [];
    return `Nothing ran in suite "${name}", which no baseline excuses. Mend that, or give the suite a skip mark.`;
  });
}

/** Whether the failure is that of a runner whose program could not be started, or ended without a report of any test. */
function hasNotStarted({ tests }: RunResults, { plan }: SuiteIndex, { step, detail }: Failure): boolean {
  if (!plan.testSteps?.some(({ name }) => name === step)) return false;
  const { latest } = tests.get(detail.walk)?.get(step) ?? {};
  return latest
    ? latest.tests.length === 0 && latest.error?.name === 'TestFileError'
    : detail.error.name !== 'TimeoutError';
}

/** Whether some test ran, or in a suite without `.tests` whether some walk got beyond its state and its fixtures. */
function hasTested({ table, tests }: RunResults, suite: SuiteIndex, walks: Ranges): boolean {
  if (suite.plan.testSteps)
    return [...membersOf(walks)].some((walk) =>
      hasRunTests([...(tests.get(walk)?.values() ?? [])].map(({ latest }) => latest)),
    );
  const gotFar = ({ outcome, at = -1 }: Ending, walk: number): boolean =>
    outcome === 'failed'
      ? routeOfWalk(suite, walk).some(({ kind }, position) => position <= at && STEP_KINDS[kind].code === 'walk')
      : ['passed', 'flaky', 'xfailed', 'xpassed'].includes(outcome);
  let found = false;
  table.forEachRun(walks, (first, _, code) => {
    found ||= gotFar(table.endings[code], first);
  });
  return found;
}

/** What became, in one walk, of the test or the test file that a failure's title names. Any other title has no status. */
export function statusOfTest(
  { tests }: Pick<RunResults, 'tests'>,
  walk: number,
  title: string,
): TestResult['status'] | 'absent' | undefined {
  for (const { latest } of tests.get(walk)?.values() ?? []) {
    const { file, tests: own } = latest;
    if (title === file) return hasRunTests([latest]) ? 'passed' : 'skipped';
    if (title.startsWith(`${file} › `))
      return own.find(({ name }) => testTitleOf(file, name) === title)?.status ?? 'absent';
  }
  return undefined;
}
