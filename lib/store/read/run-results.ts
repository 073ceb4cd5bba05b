// Folds a run's turns and commits into one outcome for each walk.

import { inOrder } from '../../base/in-order.js';
import { recordsValues } from '../../plan/generated-steps.js';
import { WalkIndex } from '../../plan/walk-index.js';
import type { CoveragePart, MergedCoverage } from '../../results/code-coverage.js';
import type { RunError, WalkDetail } from '../../results/details.js';
import { ExampleChooser } from '../../results/examples.js';
import { failureKey } from '../../results/groups.js';
import { forEachPacked, OutcomeTable } from '../../results/outcome-table.js';
import { foldGists } from '../../results/parts.js';
import { addExplored, type Explored } from '../../results/sequences.js';
import { isSingledOut } from '../../results/value-findings.js';
import type { Waits } from '../../results/waits.js';
import { includes, type Ranges, sizeOf, slice, union } from '../../search/space/ranges.js';
import type { Commit, RunRecord, Turn } from '../records.js';
import type { RunStore } from '../run-store.js';
import { walksOfPortions } from './budget-portions.js';
import { type Crash, errorsOfCrashes } from './crashes.js';
import { judgeExpectedFailures } from './expected-failures.js';
import { takenIn, withTaken, worthKeeping } from './sequences-of.js';
import { sortByValues } from './sort-by-values.js';
import { addTestFiles, type WalkTests } from './tests-of.js';
import { walksTaskOf } from './turn-work.js';

/** How many of a failure's shortest sequences are remembered. */
const SEQUENCES_KEPT = 20;

export interface RunResults {
  run: RunStore;
  record: RunRecord;
  /** Under a time budget, its plan's `walks` are only those that the run took. */
  index: WalkIndex;
  turns: Turn[];
  table: OutcomeTable;
  /** The walks that the last pass lost past a barrier. */
  lost: Ranges;
  /** Example failures by walk number. A retried walk keeps its latest failure. */
  examples: Map<number, WalkDetail>;
  /** What the `.tests` steps of each walk found. */
  tests: Map<number, WalkTests>;
  /** The code coverage that batches have stored, and what came of merging it, once that has been done. */
  coverageParts: (CoveragePart & { run: RunStore })[];
  mergedCoverage?: MergedCoverage;
  errors: RunError[];
  leftovers: string[];
  warnings: string[];
  explored: Explored[];
  /** By the number of a turn: how much the walks of each of its batches waited. */
  waits: Map<number, Waits[]>;
  /** The walks that each batch was given, and the worker that ran them. */
  dealt: { worker: string; startedAt: number; walks: Ranges }[];
  segments: number;
  batches: number;
  /** Of merged shards: the runs that have their turns and commits. */
  parts?: RunResults[];
}

/** The run's own turns up to `last`, without those of its rounds. Of a run as a round sees it, that round's turns. */
export async function readTurns(run: RunStore, last: Turn): Promise<Turn[]> {
  const first = run.round?.turn ?? 0;
  const nextRound = run.round && last.rounds?.find((turn) => turn > first);
  const numbers = Array.from({ length: (nextRound ?? last.number) - first }, (_, at) => first + at);
  const turns = [];
  for await (const turn of inOrder(numbers, (number) => run.turn(number))) turns.push(turn);
  return [...turns, last].filter(({ round }) => round === run.round?.turn);
}

/** The commits that count, in order, each with its turn. `wanted` can pass over some without reading them. */
export function commitsOf(
  run: RunStore,
  turns: Turn[],
  wanted?: (turn: Turn, entry: Turn['ledger'][number]) => boolean,
): AsyncGenerator<{ turn: Turn; commit: Commit }> {
  const entries = turns.flatMap((turn, at) =>
    (turns[at + 1]?.ledger ?? [])
      .filter((entry) => !wanted || wanted(turn, entry))
      .map(({ first }) => ({ turn, first })),
  );
  return inOrder(entries, async ({ turn, first }) => ({ turn, commit: await run.commit(turn.number, first) }));
}

/** The commits that ran a segment of any of these walks. It reads no other. */
export function commitsHolding(run: RunStore, turns: Turn[], walks: number[]): ReturnType<typeof commitsOf> {
  return commitsOf(run, turns, (turn, { first, end }) => {
    const task = walksTaskOf(turn);
    return (
      task !== undefined &&
      !task.abandon &&
      walks.some((walk) => first <= walk && walk < end && includes(task.walks, walk))
    );
  });
}

/** Reads a run as far as the turn `upTo`. `visit` sees each commit, for whoever needs more of them than outcomes. */
export async function readResults(
  run: RunStore,
  upTo: Turn,
  visit?: (commit: Commit, turn: Turn) => void,
): Promise<RunResults> {
  const [record, index, turns] = await Promise.all([run.record(), run.index(), readTurns(run, upTo)]);
  const last = turns.at(-1) as Turn;
  const hasBudget = last.budget !== undefined && !run.round;
  const table = new OutcomeTable();
  const results: RunResults = {
    run,
    record,
    index,
    turns,
    table,
    lost: [],
    examples: new Map(),
    tests: new Map(),
    coverageParts: [],
    errors: [],
    leftovers: [],
    warnings: [],
    explored: [],
    waits: new Map(),
    dealt: [],
    segments: 0,
    batches: 0,
  };
  const crashes = new Map<string, Crash>();
  const lost: Ranges[] = [];
  const fatal: Ranges[] = [];
  const choosers = new Map<string, ExampleChooser>();

  const taken = new Map(takenIn(index));
  const shortest = new Map<string, WalkDetail[]>();
  /** With generated values, each shrunk walk may be a failure of its own, so all are kept. */
  const findings: WalkDetail[] = [];
  let nextToTake = 0;
  const takeDecisionsThrough = (number: number): void => {
    for (; turns[nextToTake]?.number <= number; nextToTake++) {
      const { blocked, errors, leftovers, leg } = turns[nextToTake];
      for (const { walks, reason } of blocked)
        for (let at = 0; at < walks.length; at += 2)
          table.fill(walks[at], walks[at + 1], table.codeOf({ outcome: 'blocked', reason }));
      // Once the run has been resumed, the errors that only stopped an earlier leg no longer count.
      results.errors.push(
        ...errors.filter(({ kind }) => leg === last.leg || (kind !== 'infrastructure' && kind !== 'usage')),
      );
      results.leftovers.push(...leftovers);
    }
  };

  for await (const { turn, commit } of commitsOf(run, turns)) {
    takeDecisionsThrough(turn.number);
    visit?.(commit, turn);
    results.errors.push(...commit.errors);
    results.leftovers.push(...commit.leftovers);
    results.warnings.push(...(commit.warnings ?? []));
    for (const part of commit.coverage ?? []) results.coverageParts.push({ ...part, run });
    if (turn.job?.kind !== 'segments') continue;

    const ran = enterEndings(table, commit, turn.pass.number > 0, fatal);
    const { crash, details, waiting } = commit;
    if (crash) {
      const known = crashes.get(crash.id);
      crashes.set(crash.id, {
        ...crash,
        suspects: [...(known?.suspects ?? []), commit.lost],
        blamed: crash.blamed || known?.blamed === true,
      });
    }
    if (turn.job.abandon) continue;
    results.segments += ran + sizeOf(waiting);
    results.batches += commit.end > commit.first ? 1 : 0;
    const { worker, startedAt, first, end } = commit;
    results.dealt.push({ worker, startedAt, walks: slice(turn.job.walks, first, end) });
    if (turn.pass.startTurn === last.pass.startTurn && turn.job.depth > 0) lost.push(commit.lost);
    if (commit.waits) {
      if (!results.waits.has(turn.number)) results.waits.set(turn.number, []);
      results.waits.get(turn.number)?.push(commit.waits);
    }
    if (commit.explored) results.explored = addExplored(results.explored, commit.explored);
    for (const detail of details) {
      // A retry that passes does not replace the moves with which its walk failed.
      const isNews = turn.pass.number === 0 || table.endingAt(detail.walk).outcome !== 'flaky';
      if (detail.choices && isNews) taken.set(detail.walk, detail.choices.taken);
      if (detail.testFiles) addTestFiles(results.tests, detail);
      if (!detail.error) continue;
      const suite = index.suiteOf(detail.walk);
      const way = failureKey(suite.plan.name, table.endingAt(detail.walk));
      if (detail.choices) {
        if (isSingledOut(detail.choices.shrinking) && recordsValues(suite.plan)) findings.push(detail);
        shortest.set(way, worthKeeping([...(shortest.get(way) ?? []), detail], SEQUENCES_KEPT));
        continue;
      }
      const key = turn.pass.startTurn + way;
      const chooser = choosers.get(key) ?? new ExampleChooser(suite.plan);
      choosers.set(key, chooser);
      if (chooser.takes(suite.digitsOf(detail.walk)) || results.examples.has(detail.walk))
        results.examples.set(detail.walk, detail);
    }
  }
  takeDecisionsThrough(last.number);
  const walks = hasBudget ? walksOfPortions(turns, table) : index.plan.walks;
  judgeExpectedFailures(index, table);
  foldGists([table], walks);

  results.errors.push(...errorsOfCrashes([...crashes.values()], union(fatal), index));
  // The best details come first, and must win over a retry of the same walk, which was not shrunk again.
  for (const detail of [...findings, ...[...shortest.values()].flat()].reverse())
    results.examples.set(detail.walk, detail);
  return sortByValues({
    ...results,
    record: { ...record, planned: sizeOf(walks) },
    index: withTaken(hasBudget ? new WalkIndex({ ...index.plan, walks }) : index, taken),
    lost: union(lost),
    mergedCoverage: results.coverageParts.length > 0 ? await run.mergedCoverage(last) : undefined,
  });
}

/**
 * Enters a commit's endings in the table, and returns how many segments ran. An ending from a later pass replaces the
 * earlier one, except that a failed walk stays failed unless it passes, which makes it flaky.
 */
export function enterEndings(table: OutcomeTable, { outcomes }: Commit, isLaterPass: boolean, fatal: Ranges[]): number {
  const codes = outcomes.endings.map((ending) => table.codeOf(ending));
  let ran = 0;
  forEachPacked(outcomes, (first, end, { outcome, fatal: isFatal }, position) => {
    if (outcome !== 'skipped') ran += end - first;
    if (isFatal) fatal.push([first, end]);
    if (!isLaterPass || outcome === 'failed' || outcome === 'blocked') return table.fill(first, end, codes[position]);
    table.forEachRun([first, end], (from, to, code) => {
      const before = table.endings[code];
      if (before.outcome !== 'failed') table.fill(from, to, codes[position]);
      else if (outcome === 'passed' || outcome === 'flaky' || outcome === 'xfailed')
        table.fill(from, to, table.codeOf({ ...before, outcome: 'flaky' }));
    });
  });
  return ran;
}
