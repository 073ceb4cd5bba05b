import type { Investigation } from '../../results/causes/investigation.js';
import { type Group, isFailure, isSameWay } from '../../results/groups.js';
import type { Failure, Summary } from '../../results/summary.js';
import { includes } from '../../space/ranges.js';
import type { Round } from '../rounds/child-run.js';

/** A run's summary, with the causes that the rounds have shown. The first `earlier` rounds come from earlier calls. */
export function withFindings(
  summary: Summary,
  investigations: Investigation[],
  rounds: Round[],
  { earlier, cutShort, alone }: { earlier: number; cutShort?: string; alone: Map<Failure, Round> },
): Summary {
  const revised = new Map<Failure, Failure>();
  const found: NonNullable<Summary['explanation']>['found'] = [];
  for (const { group, from, findings } of investigations.flatMap((each) => each.findings())) {
    const round = rounds.find(({ results }) => results.table === from.table);
    const failure = (round?.summary ?? summary).failures.find((each) => isOf(each, group));
    // A round's own summary may have folded this failure into another.
    if (!failure) continue;
    if (!round) revised.set(failure, withAlone({ ...failure, ...findings }, group, alone.get(failure)));
    // A count covers only the explained run's walks, and this failure was seen only in a round.
    else found.push({ run: round.summary.runId, failure: { ...failure, ...findings, count: 0 } });
  }
  const errors = rounds.slice(earlier).flatMap((round) => round.summary.errors);
  const known = new Set(summary.errors.map(({ message }) => message));
  return {
    ...summary,
    failures: summary.failures.map((failure) => revised.get(failure) ?? failure),
    leftovers: [...new Set([summary, ...rounds.map((round) => round.summary)].flatMap(({ leftovers }) => leftovers))],
    explanation: {
      walks: rounds.reduce((sum, { summary: { counts } }) => sum + counts.planned - counts.missing, 0),
      runs: rounds.map((round) => round.summary.runId),
      found,
      errors: errors.filter(({ message }) => !known.has(message) && known.add(message)),
      cutShort,
    },
  };
}

/** Adds how a failure's example ended alone. If it did not fail again, picks are not all that the failure depends on. */
function withAlone(failure: Failure, group: Group, round: Round | undefined): Failure {
  const ending = round?.results.table.endingAt(0);
  const sameFailure = ending !== undefined && isFailure(ending) && isSameWay(ending, group.ending);
  const alone = round && ending ? { run: round.summary.runId, outcome: ending.outcome, sameFailure } : failure.alone;
  // An example that passes alone tells nothing new if walks are known to fail only because they were disturbed.
  if (!alone || alone.sameFailure || failure.onlyDisturbed) return { ...failure, alone };
  return {
    ...failure,
    alone,
    causes: failure.causes.map(({ confirmed: _, ...cause }) => ({ ...cause, certain: false })),
  };
}

function isOf({ suite, test, detail }: Failure, group: Group): boolean {
  return (
    test === (group.ending.tests?.[0] || undefined) &&
    suite === group.suite.plan.name &&
    includes(group.walks, detail.walk)
  );
}
