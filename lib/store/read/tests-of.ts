// What a run knows about the tests inside the files of its `.tests` steps.

import type { SuiteIndex } from '../../plan/walk-index.js';
import {
  type CoveragePart,
  LOST_REMEDY,
  type MergedCoverage,
  NOT_MERGED,
  OF_SUITES,
} from '../../results/code-coverage.js';
import type { RunError, TestFileResult, WalkDetail } from '../../results/details.js';
import type { Group } from '../../results/groups.js';
import type { Counts, Failure, Summary } from '../../results/summary.js';
import { countTests, errorsOf, hasRunTests, WHOLE_FILE } from '../../results/test-results.js';
import { includes, membersOf, type Ranges, rangesOf, slice, union } from '../../search/space/ranges.js';
import type { RunSettings } from '../records.js';

/** By step: the latest results, and the latest in which something failed, with what the walk had printed then. */
export type WalkTests = Map<string, { latest: TestFileResult; failed?: TestFileResult; logs?: WalkDetail['logs'] }>;
type RunTests = Map<number, WalkTests>;

export function addTestFiles(tests: RunTests, { walk, testFiles = [], logs }: WalkDetail): void {
  const own: WalkTests = tests.get(walk) ?? new Map();
  tests.set(walk, own);
  for (const [step, latest] of testFiles) {
    const before = own.get(step);
    // A retry in which tests were only flaky must not take the place of the try that failed the walk.
    const isNews = errorsOf(latest, before?.failed ? ['failed'] : undefined).size > 0;
    own.set(step, { ...before, latest, ...(isNews && { failed: latest, logs }) });
  }
}

/** The error that keeps a run from passing if its runners have skipped every test, even if other suites have passed. */
export function allSkippedErrors(tests: RunTests, counts: Counts, { testName }: RunSettings): RunError[] {
  // `-t` also chooses walks of other suites by their ids, and may have been meant only for those.
  if (counts.missing + counts.blocked > 0 || (testName !== undefined && counts.passed > 0)) return [];
  const files = [...tests.values()].flatMap((own) => [...own.values()].map(({ latest }) => latest));
  if (files.length === 0 || hasRunTests(files) || files.some(({ error }) => error)) return [];
  const message = 'No test ran: every test in the test files was skipped, or was not selected.';
  return [{ kind: 'infrastructure', message, remedy: "Loosen -t and the runner's own filters, or remove the skips." }];
}

/** The walks that have run tests while their runner measured code coverage, and whose coverage was lost with that start. */
export function unmeasuredWalks({ tests, coverageParts }: { tests: RunTests; coverageParts: CoveragePart[] }): Ranges {
  const measured = union(coverageParts.flatMap(({ runner, walks }) => (runner === OF_SUITES ? [] : [walks])));
  const isMeant = (own: WalkTests): boolean =>
    [...own.values()].some(({ latest }) => latest.isMeasured && hasRunTests([latest]));
  return rangesOf([...tests].flatMap(([walk, own]) => (isMeant(own) && !includes(measured, walk) ? walk : [])));
}

/** The errors of a run's code coverage. Coverage that was lost as a whole cannot even show whether it has thresholds. */
export function coverageErrors(
  results: Parameters<typeof unmeasuredWalks>[0] & { mergedCoverage?: MergedCoverage },
  counts: Counts,
): RunError[] {
  if (results.coverageParts.length > 0) return results.mergedCoverage?.errors ?? [NOT_MERGED];
  if (counts.missing > 0 || unmeasuredWalks(results).length === 0) return [];
  return [{ kind: 'infrastructure', message: "The run's code coverage was lost.", remedy: LOST_REMEDY }];
}

export function testCountsOf(tests: RunTests, suites: SuiteIndex[]): Summary['tests'] {
  if (!suites.some(({ plan }) => plan.testSteps)) return undefined;
  return countTests([...tests.values()].flatMap((own) => [...own.values()].map(({ latest }) => latest)));
}

export function fileTimesOf(tests: RunTests, suite: SuiteIndex): Summary['suites'][number]['fileMs'] {
  if (!suite.plan.testSteps) return undefined;
  const times = new Map<string, number>();
  for (const [walk, own] of tests) {
    for (const [step, { latest }] of suite.first <= walk && walk < suite.end ? own : []) {
      const dimension = dimensionOf(suite, step);
      const { id } = suite.plan.dimensions[dimension].options[suite.digitsOf(walk)[dimension]];
      times.set(id, Math.max(times.get(id) ?? 0, latest.ms));
    }
  }
  return [...times];
}

/** For the group of a failed test: its name and file, and the test's own error in the group's first walk. */
export function failedTestOf(
  tests: RunTests,
  { suite, ending, walks }: Group,
  planned: Ranges,
): (Pick<Failure, 'test' | 'testFile'> & { detail: WalkDetail }) | undefined {
  const { step = '', where: path = '', tests: [test] = [] } = ending;
  if (test === undefined) return undefined;
  const [walk] = walks;
  const { failed, logs } = tests.get(walk)?.get(step) ?? {};
  const dimension = dimensionOf(suite, step);
  const digit = suite.digitsOf(walk)[dimension];
  let count = 0;
  for (const each of membersOf(slice(planned, suite.first, suite.end)))
    if (suite.digitsOf(each)[dimension] === digit) count++;
  return {
    test: test === WHOLE_FILE ? undefined : test,
    testFile: { path, walks: count, seed: failed?.seed },
    detail: { walk, error: failed && errorsOf(failed).get(test), logs },
  };
}

const dimensionOf = ({ plan }: SuiteIndex, step: string): number =>
  plan.dimensions.findIndex(({ name }) => name === step);
