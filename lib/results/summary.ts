import * as z from 'zod/mini';
import { kindsWith } from '../base/definition/step-kinds.js';
import { count } from '../base/schema.js';
import { Breadth } from './breadth.js';
import { Findings } from './claims.js';
import { CodeCoverage } from './code-coverage.js';
import { Comparison } from './comparison.js';
import { Cost } from './cost.js';
import { ErrorRecord, LogLine, RunError } from './details.js';
import { OUTCOMES, type Outcome, type Tally } from './ending.js';
import { ShownHistory } from './histories.js';
import { FailingSchedule, ShownSchedule } from './schedules.js';
import { ExploredStep, FailingSequence } from './sequences.js';
import { TestCounts, testTitleOf } from './test-results.js';
import { ValueShrinking } from './value-findings.js';
import { Overlap } from './waits.js';

export const Counts = z.record(z.enum(['planned', ...OUTCOMES]), count);
export type Counts = Record<'planned' | Outcome, number>;

export function countsOf(planned: number, tally: Tally): Counts {
  return { planned, ...Object.fromEntries(OUTCOMES.map((outcome) => [outcome, tally[outcome] ?? 0])) } as Counts;
}

/** One step of a walk, and how it went. */
export const ShownStep = z.object({
  name: z.string(),
  kind: z.enum(kindsWith('isInRoute')),
  id: z.optional(z.string()),
  /** The pick as it would be written in code, where that differs from its id. */
  shown: z.optional(z.string()),
  after: z.optional(z.string()),
  /** The moves of an exploring step, if they are known. The step's status is that of its last move. */
  moves: z.optional(z.array(z.string())),
  status: z.enum(['passed', 'failed', 'stopped', 'not run']),
});
export type ShownStep = z.infer<typeof ShownStep>;

/** The walks that failed at one step, with one class and gist of error, at one line. */
export const Failure = z.object({
  /** The same in every run that fails in this way, also after its line has moved. Summaries of format 1 lack it. */
  key: z.optional(z.string()),
  /** Only with a baseline: whether the baseline has this failure, and its note about it. */
  status: z.optional(z.enum(['new', 'known'])),
  note: z.optional(z.string()),
  /** Of a failure that is new because it has spread: the id of a walk with picks that did not fail in the baseline. */
  spreadTo: z.optional(z.string()),
  /** Of a failure that is new although the baseline has its key: how it differs from the one there. */
  changed: z.optional(z.string()),
  suite: z.string(),
  step: z.string(),
  /** At a `.tests` step: the test's name, unless its file failed as a whole; and the file, with how many walks picked it. */
  test: z.optional(z.string()),
  testFile: z.optional(
    z.object({
      path: z.string(),
      walks: count,
      /** The runner's argument that repeats the random order of the example. */
      seed: z.optional(z.string()),
    }),
  ),
  /** At an exploring step: the invariant that a move broke. */
  invariant: z.optional(z.string()),
  message: z.string(),
  count,
  /** Set if this failure gathers the gists of a line that had too many: a lower bound on their number. */
  messages: z.optional(count),
  /** Set if some of its walks are marked `xfail`: how many, and why the mark does not excuse them. */
  unexcused: z.optional(z.object({ count, reason: z.string() })),
  ...Findings.shape,
  /** The first is the shortest walk. */
  examples: z.array(z.string()),
  /** The errors of other rows of a table, or of the other messages, where they differ from the first example's. */
  further: z.optional(z.array(z.object({ id: z.string(), error: ErrorRecord }))),
  /** For ids that are shortened alike: the part of each option's text that tells it from the others. */
  hints: z.optional(z.record(z.string(), z.string())),
  /** For the ids of objects in its causes: each object as it would be written in code. */
  literals: z.optional(z.record(z.string(), z.string())),
  /** The generated values of the first example, each as a literal by its step's name. */
  values: z.optional(z.record(z.string(), z.string())),
  /** Set if the example has generated values, as picks or in moves: what came of shrinking them. */
  shrinking: z.optional(ValueShrinking),
  /** Set if the failure's walks reached an exploring step or a race: the shortest failing walk, which is then also the first example. */
  sequence: z.optional(FailingSequence),
  /** Set if that step is a race. `sequence` then has the moves of the id, and counts deviations in `from`. */
  schedule: z.optional(FailingSchedule),
  /** About the first example. */
  detail: z.object({
    walk: count,
    file: z.string(),
    outcome: z.enum(OUTCOMES),
    after: z.optional(z.string()),
    error: ErrorRecord,
    steps: z.array(ShownStep),
    logs: z.array(LogLine),
    sharedLogs: z.optional(z.array(LogLine)),
    /** Set if the walk came to a load. */
    history: z.optional(ShownHistory),
    /** Set if the walk came to a race. */
    schedule: z.optional(ShownSchedule),
    /** Of merged shards: the position in `shards` of the one that ran it. */
    shard: z.optional(count),
  }),
});
export type Failure = z.infer<typeof Failure>;

export function titleOf({ suite, step, test, testFile, invariant, detail }: Failure): string {
  if (testFile) return testTitleOf(testFile.path, test);
  if (invariant !== undefined) return `${suite} › ${invariant} (in ${step})`;
  return `${suite} › ${step}${detail.after === undefined ? '' : ` (after ${detail.after})`}`;
}

/** An option that a run has not tested, since all its walks were cancelled. */
export const CancelledOption = z.object({
  /** As in a walk's id: `fs=zfs`. It is absent if all the walks of the suite were cancelled. */
  pick: z.optional(z.string()),
  walks: count,
  /** The first few reasons that were given. */
  reasons: z.array(z.string()),
});
export type CancelledOption = z.infer<typeof CancelledOption>;

const Verdict = z.enum(['passed', 'failed', 'incomplete']);

export const StopReason = z.enum(['interrupted', 'requested', 'bail', 'deadline', 'error']);
export type StopReason = z.infer<typeof StopReason>;

/** The result of a run. */
export const Summary = z.object({
  format: count,
  runId: z.string(),
  verdict: Verdict,
  /** With `--fail-on new`: the verdict if known failures are left out. It decides the exit code. */
  gate: z.optional(z.object({ failOn: z.literal('new'), verdict: Verdict })),
  baseline: z.optional(Comparison),
  /** With a time budget. The counts are then those of the walks that it took, and `rounds` counts its portions. */
  budget: z.optional(z.object({ ms: count, rounds: count })),
  elapsedMs: z.number(),
  /** Given if the walks ran one at a time because nothing sets `concurrency`, and spent most of the run waiting. */
  overlap: z.optional(Overlap),
  segments: count,
  counts: Counts,
  /** The tests that `.tests` steps ran, each counted once for each walk. */
  tests: z.optional(TestCounts),
  /** One for each runner whose code coverage was measured. */
  codeCoverage: z.optional(z.array(CodeCoverage)),
  failures: z.array(Failure),
  /** What failed with no walk to blame. */
  errors: z.array(RunError),
  /** The failures that a retry got past. */
  flaky: z.array(Failure),
  /** What may not have been undone or torn down. */
  leftovers: z.array(z.string()),
  /** What looked like a mistake, but changed no outcome. It is absent if there was nothing. */
  warnings: z.optional(z.array(z.string())),
  suites: z.array(
    z.object({
      name: z.string(),
      file: z.string(),
      counts: Counts,
      /** All valid walks, as decimal text. */
      valid: z.string(),
      /** What the suite's covering array was planned to hold. */
      coverage: z.optional(z.object({ strength: count, tuples: count })),
      sampled: z.optional(z.boolean()),
      /** If `--with` has written the suite: the flags with which `replay` writes it again. */
      replayFlags: z.optional(z.array(z.string())),
      /** The id of each test file that ran, with its longest time. */
      fileMs: z.optional(z.array(z.tuple([z.string(), count]))),
      explored: z.optional(z.array(ExploredStep)),
      /** Of a covered or sampled suite: its distinct walks, how many of them ran to their end, and the tuples in those. */
      reach: z.optional(z.object({ selected: count, ended: count, tuples: z.optional(count) })),
      cancelled: z.optional(z.array(CancelledOption)),
      /** With a time budget: what the walks that it took cover. */
      breadth: z.optional(Breadth),
    }),
  ),
  passes: count,
  batches: count,
  /** Only of a run on `aws` or `localstack`. */
  cost: z.optional(Cost),
  /** Why the run wound down early. */
  stopped: z.optional(StopReason),
  /** Given whenever the seed affected the plan. */
  seed: z.optional(count),
  /** The runs that `report` merged. `runId` is then that of the first. */
  shards: z.optional(
    z.array(
      z.object({ index: count, total: count, runId: z.string(), outputDir: z.optional(z.string()), missing: count }),
    ),
  ),
  /** What `explain` has run, in runs of its own. None of it is in the counts. */
  explanation: z.optional(
    z.object({
      walks: count,
      rounds: z.optional(count),
      runs: z.array(z.string()),
      /** The ways of failing that only its walks showed, each with the run that can replay it. */
      found: z.array(z.object({ run: z.string(), failure: Failure })),
      errors: z.array(RunError),
      /** Why it stopped with walks left to try. */
      cutShort: z.optional(z.string()),
    }),
  ),
});
export type Summary = z.infer<typeof Summary>;
