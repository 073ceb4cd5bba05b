import type { AbsentFailure } from '../../results/comparison.js';
import type { Failure, Summary } from '../../results/summary.js';
import { gateVerdictOf } from '../../results/verdict.js';
import type { Baseline } from '../history/history-records.js';
import { recordedFailuresOf } from '../history/record-of.js';
import type { RunResults } from '../read/run-results.js';
import { SuiteComparison } from './suite-comparison.js';
import { untestedIn } from './what-ran.js';

/** The summary with a status for each failure, the new ones first, and with the gate's verdict if the baseline asks for it. */
export function comparedWith(baseline: Baseline, results: RunResults, summary: Summary): Summary {
  const recorded = recordedFailuresOf(results, summary);
  const suites = new Map(
    results.index.suites.flatMap((suite) => {
      const known = baseline.suites.filter(({ name }) => name === suite.plan.name);
      return known.length > 0 ? [[suite.plan.name, new SuiteComparison(results, suite, known)] as const] : [];
    }),
  );
  const withStatuses = (failures: Failure[]): Failure[] =>
    failures
      .map((failure): Failure => {
        const own = recorded.get(failure) as NonNullable<ReturnType<typeof recorded.get>>;
        const { status = 'new', note, spreadTo, changed } = suites.get(failure.suite)?.judge(own) ?? {};
        return { ...failure, key: own.key, status, note, spreadTo, changed };
      })
      .sort((a, b) => Number(a.status === 'known') - Number(b.status === 'known'));
  const [failures, flaky] = [withStatuses(summary.failures), withStatuses(summary.flaky)];

  const absent = { fixed: [] as AbsentFailure[], unseen: [] as AbsentFailure[] };
  for (const [suite, comparison] of suites)
    for (const [{ key, title, message, note }, isFixed] of comparison.absent())
      absent[isFixed ? 'fixed' : 'unseen'].push({ key, suite, title, message, note });
  const known = failures.filter(({ status }) => status === 'known').length;
  const { name, runId, failOn, ownBranch } = baseline;
  const { failOnFlaky } = results.record.settings;
  const needsExcuse = [...failures, ...(failOnFlaky ? flaky : [])].some(({ status }) => status === 'known');
  const obstacles = [
    ...(needsExcuse && ownBranch !== undefined ? [selfExcuseText(ownBranch)] : []),
    ...untestedIn(results, summary),
  ];
  const compared = {
    ...summary,
    failures,
    flaky,
    baseline: {
      name,
      runId,
      new: failures.length - known,
      known,
      ...absent,
      obstacles: obstacles.length > 0 ? obstacles : undefined,
    },
  };
  return {
    ...compared,
    gate: failOn && { failOn, verdict: gateVerdictOf(compared, failOnFlaky) },
  };
}

function selfExcuseText(branch: string): string {
  const whose = branch
    ? `An earlier run of branch "${branch}" excuses no failure on that branch`
    : 'The latest run excuses no failure';
  return `${whose}, or running a job again would turn it green. Fix the known failures, or accept them in a file with \`combwalk report --reporter baseline=known.json\`.`;
}

/** Compares a summary with the baseline that its run was started with, if there is one. */
export async function withOwnBaseline(results: RunResults, summary: Summary): Promise<Summary> {
  const baseline = await results.run.baseline();
  return baseline ? comparedWith(baseline, results, summary) : summary;
}
