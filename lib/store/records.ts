// The records of a run. docs/stored-format.md has their keys.

import * as z from 'zod/mini';
import { count, integers, sha256 } from '../base/schema.js';
import { Round } from '../plan/rounds.js';
import { CoveragePart } from '../results/code-coverage.js';
import { Used } from '../results/cost.js';
import { LogLine, RunError, StepTime, WalkDetail } from '../results/details.js';
import { Ending, Tally } from '../results/ending.js';
import { Explored } from '../results/sequences.js';
import { StopReason } from '../results/summary.js';
import { Waits } from '../results/waits.js';

const texts = z.array(z.string());
const textByName = z.record(z.string(), z.string());

/** The settings that a worker reads. `workerSettingsOf` gives them their values, for runs and replays alike. */
export const WorkerSettings = z.object({
  /** Caps each suite's own concurrency. */
  concurrency: z.optional(count),
  /** For suites that set no timeout of their own. */
  timeoutMs: count,
  /** The same for suites with a `.tests` step, if it was given. Their default is longer. */
  fileTimeoutMs: z.optional(count),
  /** Other runners run only the tests whose names match this. */
  testName: z.optional(z.string()),
  /** Whether to measure code coverage. If this is absent, other runners go by their own configs. */
  coverage: z.optional(z.boolean()),
  /** Whose details are kept: the first walks of each failure, every failed walk, or every walk. */
  trace: z.enum(['first', 'failed', 'all']),
  timeSteps: z.boolean(),
  gatherStates: z.boolean(),
  maxStateBytes: count,
  seed: count,
});
export type WorkerSettings = z.infer<typeof WorkerSettings>;

export const RunSettings = z.object({
  ...WorkerSettings.shape,
  workers: count,
  /** For suites that set no `retry` of their own. */
  retry: count,
  bail: z.optional(count),
  failOnFlaky: z.boolean(),
  env: textByName,
  /** Variables, and the names under which SSM or Secrets Manager keeps their values, or `env` for `--env NAME`. */
  secrets: textByName,
  /** Flags for Node in every worker. */
  nodeArgs: z.optional(texts),
  /** How long a claim lasts unless its holder renews it. */
  leaseMs: count,
  /** How long the run may take before it winds down. */
  deadlineMs: z.optional(count),
  /** The name of the lock that it holds while it runs. */
  lock: z.optional(z.string()),
  /** The run tests a system of its own, so it does not wait for other runs' locks on suites. */
  isolated: z.optional(z.boolean()),
  /** Once its walks have ended, the run confirms the causes of their failures. */
  confirm: z.optional(z.boolean()),
});
export type RunSettings = z.infer<typeof RunSettings>;

export const RunRecord = z.object({
  format: count,
  id: z.string(),
  version: z.string(),
  startedAt: count,
  on: z.string(),
  bundle: sha256,
  /** The archives of the installed packages that a remote run's bundle needs. */
  packages: z.optional(z.array(sha256)),
  planned: count,
  suites: texts,
  settings: RunSettings,
  shard: z.optional(z.object({ index: count, total: count })),
  /** Tells the project from others that share the store. Runs of formats 1 and 2 lack it. */
  project: z.optional(z.string()),
  /** The commit, the branch and the CI job. `uncommitted` says why the code that ran may not be that commit's. */
  origin: z.optional(textByName),
  /** In a local run with a `.tests` step: a hash of the project's files, which other runners read from the disk. */
  filesOnDisk: z.optional(z.string()),
  /** Set in a run of `explain`, which has only rounds: the run whose failures it looks into. Lists of runs leave it out. */
  explains: z.optional(z.string()),
  /** The most walks that those rounds may run, and how many of them may go to shrinking. */
  explainBudget: z.optional(z.object({ walks: count, shrinking: count })),
  /** Set in the trial run of `doctor`, which lists of runs leave out too. */
  isDoctorRun: z.optional(z.boolean()),
  /** The run's folder has the baseline with which its failures are compared. */
  hasBaseline: z.optional(z.boolean()),
});
export type RunRecord = z.infer<typeof RunRecord>;

/** A branch of the serial tree: the walks from `first` up to `end`, once `depth` serial actions have run. */
const branch = {
  first: count,
  end: count,
  depth: count,
  /** The turns that stored the states of the branch's waiting walks. */
  sources: integers,
  /** What each serial action on the way here patched, encoded. */
  patches: z.array(texts),
};

/** Something that the run still has to do. */
export const Task = z.discriminatedUnion('kind', [
  z.object({ kind: z.enum(['setup', 'teardown']), attempt: count }),
  /** Start the pass's suites, from this walk on. */
  z.object({ kind: z.literal('suites'), first: count }),
  /** Enter each sub-branch that lies in this range of a branch's walks. */
  z.object({ kind: z.literal('branches'), ...branch }),
  /** `started` says that an earlier attempt called the user's function, and `patched` has the patches that this call made. */
  z.object({
    kind: z.enum(['serial', 'undo']),
    ...branch,
    attempt: count,
    started: z.boolean(),
    patched: z.optional(texts),
  }),
  z.object({
    kind: z.literal('segments'),
    ...branch,
    walks: integers,
    attempt: count,
    /** Each worker runs one walk at a time, so that a crash has a culprit. */
    runSingly: z.boolean(),
    /** Only tear down the walks' fixtures. */
    abandon: z.optional(z.enum(['blocked', 'missing'])),
    /** The turns of earlier attempts. */
    ran: integers,
  }),
  /** Wait for the lock of the suite that has this walk. The job that needs the lock is next on the agenda. */
  z.object({ kind: z.literal('wait'), first: count }),
  /** `review` decides on another pass, `confirm` on another round, and `finish` writes the summary. None needs a worker. */
  z.object({ kind: z.enum(['review', 'confirm', 'finish']) }),
]);
export type Task = z.infer<typeof Task>;
export type WalksTask = Task & { kind: 'segments' };

/** What later turns need to know about one commit. */
export const LedgerEntry = z.object({
  first: count,
  end: count,
  /** The walks that wait at a barrier, and whether any of them holds a fixture to tear down. */
  waiting: integers,
  holding: z.boolean(),
  /** The walks that may have half run. */
  lost: integers,
});
export type LedgerEntry = z.infer<typeof LedgerEntry>;

const Pass = z.object({
  number: count,
  startTurn: count,
  runSingly: z.boolean(),
  retries: count,
  recoveries: count,
  tally: Tally,
  /** How many of the walks in `tally` fail the run. `--bail` counts these. */
  failing: count,
  lost: z.boolean(),
  crashed: z.boolean(),
});

/** One decision of `advance`, with all that the next one needs. */
export const Turn = z.object({
  format: count,
  number: count,
  at: count,
  /** How often the run has been resumed. A request to stop belongs to one leg. */
  leg: count,
  legStartedAt: count,
  /** Set if `resume` was given a deadline, which replaces the run's own in this leg. 0 is none. */
  deadlineMs: z.optional(count),
  pass: Pass,
  /** Only in the turn that starts a pass. */
  passWalks: z.optional(integers),
  /** What this turn does. With no job and no agenda, the run is over. */
  job: z.optional(Task),
  /** A stack: the last task is next. */
  agenda: z.array(Task),
  /** The previous turn's commits that count. Any other commit of that turn came too late. */
  ledger: z.array(LedgerEntry),
  /** The walks that this decision blocked, and the errors and leftovers that it found. */
  blocked: z.array(z.object({ walks: integers, reason: z.string() })),
  errors: z.array(RunError),
  leftovers: texts,
  /** What to tell whoever follows the run about a suite's lock: who holds it, or what its last holder left behind. */
  notices: z.optional(texts),
  /** The turn that set up the run's fixtures. */
  setupTurn: z.optional(count),
  /** How many more walks may fail before the run winds down. */
  bail: z.optional(count),
  stopping: z.optional(StopReason),
  /** Set if an undo has failed, so that no more walks can run: the reason. */
  broken: z.optional(z.string()),
  /**
   * Milliseconds for each walk, by segment and suite, in this run or an earlier one. Set only on Lambda, where
   * batch sizes are chosen from these timings.
   */
  paces: z.optional(z.record(z.string(), z.number().check(z.nonnegative()))),
  /** In a run with a time budget, whose walks are chosen in portions. */
  budget: z.optional(
    z.object({
      ms: count,
      endsAt: count,
      /** The turn that started the latest portion, whose walks are its `passWalks`. Despite the name, it is no turn of `rounds`. */
      roundTurn: z.optional(count),
      /** For each suite, the lowest tier (see `TIERS`) that the results before that portion had not completed. */
      levels: z.optional(integers),
    }),
  ),
  /** The turns that have started a round, in this leg or an earlier one. */
  rounds: z.optional(integers),
  /** Set if this turn belongs to a round: the turn that started that round. A round's results are not in the run's counts. */
  round: z.optional(count),
  /** Only in the turn that starts a round. */
  roundWalks: z.optional(Round),
  /** Set from the first round of a leg on. */
  confirming: z.optional(
    z.object({
      /** The run's own last pass, which is put back after the rounds. */
      pass: Pass,
      /** How many of `rounds` come from earlier legs. */
      earlier: count,
      /** When the rounds' time cap ends, and running walks are cut short. The rounds of `explain` have no cap. */
      endsAt: z.optional(count),
      /** Set after the last round: why there is no other. */
      end: z.optional(z.enum(['done', 'spent', 'interrupted', 'could not tidy up', 'could not run'])),
    }),
  ),
  /** On Lambda: what deciding this turn used. */
  used: z.optional(Used),
});
export type Turn = z.infer<typeof Turn>;

/** A process. `born` tells it from a later process with the same pid, and `space` from a process in another container. */
export const Holder = z.object({
  host: z.string(),
  pid: count,
  born: z.optional(z.string()),
  space: z.optional(z.string()),
});
export type Holder = z.infer<typeof Holder>;

export const SerialOutcome = z.object({
  /** `lost`: its worker died, so it may have half run. */
  status: z.enum(['done', 'failed', 'lost']),
  /** Whether the user's own function was called. */
  started: z.boolean(),
  patches: texts,
  /** The fixtures of the run that were set up, in order, with their values and their changes to `process.env`, encoded. */
  values: z.array(z.object({ key: z.string(), name: z.string(), value: z.string(), env: z.optional(z.string()) })),
  /** Why its worker died. */
  why: z.optional(z.string()),
});
export type SerialOutcome = z.infer<typeof SerialOutcome>;

/** The walks of a batch that have been running for a while: the first, and how many. */
export const Slow = z.object({ walk: count, count });
export type Slow = z.infer<typeof Slow>;

/** Says that an attempt at some work has begun. It is open until its commit exists or its deadline passes. */
export const Claim = z.object({
  format: count,
  token: z.string(),
  end: count,
  deadline: count,
  holder: z.optional(Holder),
  /** How far the work had come when the claim was last renewed. */
  tally: z.optional(Tally),
  failing: z.optional(count),
  slow: z.optional(Slow),
  /** The first walk to fail in each way. These count even if the attempt is lost, since the user may have seen them. */
  failures: z.optional(z.array(z.object({ ending: Ending, detail: WalkDetail }))),
  serial: z.optional(SerialOutcome),
});
export type Claim = z.infer<typeof Claim>;

/** The one result of an attempt. A walk in its range that has not ended, is not waiting and is not lost was never started. */
export const Commit = z.extend(LedgerEntry, {
  format: count,
  startedAt: count,
  endedAt: count,
  /** How long the walks took, without the start and the end of their worker. */
  walksMs: z.optional(count),
  waits: z.optional(Waits),
  worker: z.string(),
  outcomes: z.object({ endings: z.array(Ending), runs: integers }),
  details: z.array(WalkDetail),
  times: z.array(StepTime),
  explored: z.optional(z.array(Explored)),
  coverage: z.optional(z.array(CoveragePart)),
  /** What was printed outside any walk. */
  output: z.array(LogLine),
  errors: z.array(RunError),
  leftovers: texts,
  warnings: z.optional(texts),
  /** The lost walks that ran late while other walks held the thread. They have torn their fixtures down. */
  crowdedOut: z.optional(integers),
  /**
   * The worker died by itself. `blamed` says that the crash was recorded as a walk's failure, and `leftBy` that it
   * happened in code which that walk had left running.
   */
  crash: z.optional(z.object({ id: z.string(), why: z.string(), blamed: z.boolean(), leftBy: z.optional(count) })),
  /** Why the work could not begin. */
  startError: z.optional(RunError),
  /** On Lambda: what the attempt used. */
  used: z.optional(Used),
  serial: z.optional(SerialOutcome),
});
export type Commit = z.infer<typeof Commit>;

/** The process that drives one leg of a `local` or `ssh` run. */
export const Driver = z.extend(Holder, { format: count, leg: count, hasLeft: z.optional(z.boolean()) });
export type Driver = z.infer<typeof Driver>;

export const StopRequest = z.object({ format: count, reason: StopReason, why: z.optional(z.string()) });
export type StopRequest = z.infer<typeof StopRequest>;
