import { NO_FINDINGS } from '../../results/claims.js';
import type { Group } from '../../results/groups.js';
import type { Failure, Summary } from '../../results/summary.js';
import { includes } from '../../search/space/ranges.js';
import { readExplained, shrinkingsOf } from '../../store/read/explained.js';
import { failureWriter } from '../../store/read/failure-of.js';
import { investigationsOf } from '../../store/read/investigations.js';
import { type RanRound, readRounds } from '../../store/read/ran-rounds.js';
import { readResults } from '../../store/read/run-results.js';
import { simplestWalkOf } from '../../store/read/sequences-of.js';
import { checkedShrinking } from '../../store/read/values-of.js';
import type { RunStore } from '../../store/run-store.js';

const CUT_SHORT = {
  done: undefined,
  spent: 'It used up its --budget.',
  interrupted: 'It was interrupted.',
  'could not tidy up': 'It stopped, since its last round could not tidy up.',
  'could not run': 'It stopped, since its last round could not run.',
};

/** The summary of the run that this run of `explain` has looked into, with what all rounds so far have shown. */
export async function withFindings(run: RunStore): Promise<Summary> {
  const last = await run.lastTurn();
  const [explained, own, rounds] = await Promise.all([
    readExplained(run),
    readResults(run, last),
    readRounds(run, last),
  ]);
  const { results, summary, earlier } = explained;
  const all = [...earlier, ...rounds];
  const cutShort = CUT_SHORT[last.confirming?.end ?? (last.stopping === 'error' ? 'could not run' : 'interrupted')];
  const shrunk = new Map(shrinkingsOf(explained, rounds).map(({ failure, revised }) => [failure, revised]));

  const revised = new Map<Failure, Failure>();
  const found: NonNullable<Summary['explanation']>['found'] = [];
  const writeOwn = failureWriter(results);
  const diagnosed = investigationsOf(results, all, { isExplaining: true }).flatMap((investigation) =>
    investigation.diagnoses.map((diagnosis) => ({
      group: diagnosis.group,
      latest: investigation.findingsOf(diagnosis),
    })),
  );
  for (const { group, latest } of diagnosed) {
    const findings = { ...NO_FINDINGS, ...latest, ...(!cutShort && { explainable: false }) };
    const round = all.find(({ results: { index } }) => index.suites.includes(group.suite));
    // A failure that only a round has seen gets a count of 0, since counts cover only the explained run's own walks.
    if (round)
      found.push({
        run: round.results.run.id,
        failure: { ...failureWriter(round.results)(group, findings), count: 0 },
      });
    const failure = !round && summary.failures.find((each) => isOf(each, group));
    if (!failure) continue;
    const { sequence, ...rest } = shrunk.get(failure) ?? failure;
    const { hints, literals, shared } = writeOwn(group, findings);
    revised.set(failure, {
      ...rest,
      ...findings,
      hints,
      literals,
      shared,
      shrinking: checkedShrinking(rest.shrinking, findings),
      ...simplestWalkOf(sequence, rest.detail.schedule, group, findings),
    });
  }
  const parts = [own, ...rounds.map((round) => round.results)];
  const known = new Set(summary.errors.map(({ message }) => message));
  const ofExplain = all.filter((round) => round.results.run.id !== summary.runId);
  return {
    ...summary,
    failures: summary.failures.map((failure) => revised.get(failure) ?? failure),
    leftovers: [...new Set([summary, ...parts].flatMap(({ leftovers }) => leftovers))],
    explanation: {
      walks: ofExplain.reduce((sum, round) => sum + walksRunIn(round), 0),
      rounds: ofExplain.length,
      runs: [...(summary.explanation?.runs ?? []), run.id],
      found,
      errors: parts.flatMap(({ errors }) => errors).filter(({ message }) => !known.has(message) && known.add(message)),
      cutShort,
    },
  };
}

function walksRunIn({ series }: RanRound): number {
  return series.flatMap(({ walks }) => walks).filter(({ ending }) => ending.outcome !== 'missing').length;
}

function isOf({ suite, test, detail }: Failure, group: Group): boolean {
  return (
    test === (group.ending.tests?.[0] || undefined) &&
    suite === group.suite.plan.name &&
    includes(group.walks, detail.walk)
  );
}
