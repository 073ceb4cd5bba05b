import { SUMMARY_FORMAT } from '../../base/versions.js';
import { usesSeed } from '../../plan/sequences.js';
import { cancelledOptionsOf, refusedValuesError } from '../../results/cancelled-options.js';
import { reachOf } from '../../results/coverage.js';
import type { RunError } from '../../results/details.js';
import { addTallies } from '../../results/ending.js';
import { countsOf, type Summary } from '../../results/summary.js';
import { goneErrors, verdictOf } from '../../results/verdict.js';
import { overlapOf } from '../../results/waits.js';
import { sizeOf } from '../../search/space/ranges.js';
import type { Turn } from '../records.js';
import { breadthIn, budgetErrors } from './budget-findings.js';
import { isBudgetSpent, portionsOf } from './budget-portions.js';
import { addEarlierLogs } from './earlier-logs.js';
import { evidenceOf } from './evidence-of.js';
import { failureWriter } from './failure-of.js';
import { investigationsOf } from './investigations.js';
import { type RanRound, readRounds } from './ran-rounds.js';
import type { RunResults } from './run-results.js';
import { exploredStepsOf, idleExploring } from './sequences-of.js';
import { allSkippedErrors, coverageErrors, fileTimesOf, testCountsOf } from './tests-of.js';

export async function summarize(results: RunResults): Promise<Summary> {
  const rounds: RanRound[] = [];
  for (const { run, turns } of results.parts ?? [results])
    rounds.push(...(await readRounds(run, turns.at(-1) as Turn)));
  const { record, index, table, turns, segments, batches } = results;
  const last = turns.at(-1) as Turn;
  const suites = evidenceOf(results);
  const tallies = suites.map(({ walks }) => table.tally(walks));
  const counts = countsOf(
    record.planned,
    tallies.reduce((sum, tally) => addTallies(sum, tally), {}),
  );
  const failureOf = failureWriter(results);
  const investigations = investigationsOf(results, rounds);
  const failures = investigations.flatMap((investigation) =>
    investigation.diagnoses.map((diagnosis) => failureOf(diagnosis.group, investigation.findingsOf(diagnosis))),
  );
  const flaky =
    counts.flaky > 0
      ? investigations.flatMap((each) => each.flaky()).map(({ group, findings }) => failureOf(group, findings))
      : [];
  for (const part of results.parts ?? [results]) await addEarlierLogs(part, [...failures, ...flaky]);
  // A suite's walks may have failed before they came to their moves.
  const unfailed = index.plan.suites.filter(({ name }) => !failures.some(({ suite }) => suite === name));
  const idle = idleExploring(unfailed, results.explored);
  const warnings = [...results.warnings, ...idle.warnings];
  const errors = distinctErrors([
    ...results.errors,
    ...idle.errors,
    ...suites.flatMap(({ suite, walks }) => refusedValuesError(suite, walks, table) ?? []),
    ...goneErrors(index.plan.gone),
    ...budgetErrors(results),
    ...allSkippedErrors(results.tests, counts, record.settings),
    ...coverageErrors(results, counts),
  ]);
  const elapsedMs = Date.now() - record.startedAt;
  const anyFailing = failures.length > 0 || counts.blocked > 0 || (record.settings.failOnFlaky && counts.flaky > 0);
  return {
    format: SUMMARY_FORMAT,
    runId: record.id,
    verdict: verdictOf(counts, anyFailing, errors),
    budget: last.budget && { ms: last.budget.ms, rounds: portionsOf(turns).length },
    elapsedMs,
    overlap: last.budget ? undefined : overlapOf(results.waits.values(), record.settings.workers, elapsedMs),
    segments,
    counts,
    tests: testCountsOf(results.tests, index.suites),
    codeCoverage: results.mergedCoverage?.coverage,
    failures,
    errors,
    flaky,
    leftovers: [...new Set([results, ...rounds.map((round) => round.results)].flatMap(({ leftovers }) => leftovers))],
    warnings: warnings.length > 0 ? [...new Set(warnings)].sort() : undefined,
    suites: suites.map(({ suite, walks }, at) => {
      const { name, file, valid, replayFlags } = suite.plan;
      const explored = exploredStepsOf(suite.plan, results.explored);
      return {
        name,
        file,
        counts: countsOf(sizeOf(walks), tallies[at]),
        valid,
        explored,
        replayFlags,
        fileMs: fileTimesOf(results.tests, suite),
        ...reachOf(suite, walks, table),
        cancelled: cancelledOptionsOf(suite, walks, table),
        breadth: last.budget && breadthIn(results, suite),
      };
    }),
    passes: last.pass.number + 1,
    batches,
    stopped: isBudgetSpent(last) ? undefined : last.stopping,
    seed: usesSeed(index.plan) ? record.settings.seed : undefined,
  };
}

/** A fixture that fails in every worker is reported once, though its message may name a port or a process. */
function distinctErrors(errors: RunError[]): RunError[] {
  const keyOf = ({ kind, message, error }: RunError): string =>
    JSON.stringify(
      kind === 'serial' || kind === 'undo' || !error?.location ? [kind, message] : [kind, error.name, error.location],
    );
  const firsts = new Map<string, RunError>();
  for (const error of errors) if (!firsts.has(keyOf(error))) firsts.set(keyOf(error), error);
  return [...firsts.values()];
}
