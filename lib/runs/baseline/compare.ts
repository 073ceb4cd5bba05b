import type { AbsentFailure } from '../../results/comparison.js';
import type { Failure, Summary } from '../../results/summary.js';
import { gateVerdictOf } from '../../results/verdict.js';
import type { Baseline } from '../../store/history-records.js';
import { recordedFailuresOf } from '../history/record-of.js';
import type { RunResults } from '../run-results.js';
import { SuiteComparison } from './suite-comparison.js';

/** The summary with a status for each failure, the new ones first, and with the gate's verdict if the baseline asks for it. */
export function comparedWith(baseline: Baseline, results: RunResults, summary: Summary): Summary {
  const recorded = recordedFailuresOf(results, summary);
  const before = new Map(baseline.suites.map((suite) => [suite.name, suite]));
  const suites = new Map(
    results.index.suites.flatMap((suite) => {
      const known = before.get(suite.plan.name);
      return known ? [[known.name, new SuiteComparison(results, suite, known)] as const] : [];
    }),
  );
  const withStatuses = (failures: Failure[]): Failure[] =>
    failures
      .map((failure): Failure => {
        const own = recorded.get(failure) as NonNullable<ReturnType<typeof recorded.get>>;
        const { status = 'new', note, spreadTo } = suites.get(failure.suite)?.judge(failure, own) ?? {};
        return { ...failure, key: own.key, status, note, spreadTo };
      })
      .sort((a, b) => Number(a.status === 'known') - Number(b.status === 'known'));
  const [failures, flaky] = [withStatuses(summary.failures), withStatuses(summary.flaky)];

  const absent = { fixed: [] as AbsentFailure[], unseen: [] as AbsentFailure[] };
  for (const [suite, comparison] of suites)
    for (const [{ key, title, message, note }, isFixed] of comparison.absent())
      absent[isFixed ? 'fixed' : 'unseen'].push({ key, suite, title, message, note });
  const known = failures.filter(({ status }) => status === 'known').length;
  const { name, runId, failOn } = baseline;
  const compared = {
    ...summary,
    failures,
    flaky,
    baseline: { name, runId, new: failures.length - known, known, ...absent },
  };
  return {
    ...compared,
    gate: failOn && { failOn, verdict: gateVerdictOf(compared, results.record.settings.failOnFlaky) },
  };
}

/** Compares a summary with the baseline that its run was started with, if there is one. */
export async function withOwnBaseline(results: RunResults, summary: Summary): Promise<Summary> {
  const baseline = await results.run.baseline();
  return baseline ? comparedWith(baseline, results, summary) : summary;
}
