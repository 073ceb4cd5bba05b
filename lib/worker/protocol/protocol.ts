// What a supervisor and its worker say to each other: one JSON message a line.

import type { Scope } from '../../base/definition/definition.js';
import type { Plan, SuiteShape } from '../../plan/plan.js';
import type { Selection } from '../../plan/select/selection.js';
import type { ChoiceRecord } from '../../results/choice-record.js';
import type { CoverageSource } from '../../results/code-coverage.js';
import type { ErrorRecord, LogLine, RunError, StepTime, WalkDetail } from '../../results/details.js';
import type { Ending } from '../../results/ending.js';
import type { Explored } from '../../results/sequences.js';
import type { ShownStep } from '../../results/summary.js';
import type { Waits } from '../../results/waits.js';
import type { Ranges } from '../../search/space/ranges.js';
import type { SerialOutcome, WorkerSettings } from '../../store/records.js';

/** The worker reads requests from one descriptor and writes to another, which leaves its standard streams to user code. */
export const REQUESTS_FD = 3;
export const MESSAGES_FD = 4;

/** The scopes of the wide fixtures that each worker makes for itself. */
export const IN_ONE_WORKER: Scope[] = ['epoch', 'suite', 'worker'];

/** An unpacked bundle, and the folder that the paths in it start from. */
export interface BundleLocation {
  file: string;
  root: string;
  /** A file that has been written since this time may be a step's own work. By default, the worker's start. */
  sinceMs?: number;
  /** The file in which a local run's workers note what they write, to tell their own work from an edit. */
  journal?: string;
}

/** One worker's share of a suite's `maxAtOnce`, as a range of pool indexes. A running walk holds one, which selects its item in each pool. */
export interface CapShare {
  first: number;
  count: number;
}

export interface SegmentsJob {
  walks: Ranges;
  /** How many serial actions each of these walks has passed. */
  depth: number;
  /** Past a barrier: what each walk carried, in order, and what the serial action patched. */
  states?: string[];
  patches?: string[];
  /** Set if the walks have failed in an earlier pass. */
  isRetry?: boolean;
  /** For walks that are tried again: the choices that they are to repeat. */
  choices?: Record<number, ChoiceRecord>;
  /** Run one walk at a time, so that a crash can be blamed on one. */
  runSingly: boolean;
  abandon?: 'blocked' | 'missing';
  /** Start no more walks after this many have failed. */
  bail?: number;
  /** Only for a suite that has a cap and no serial action. */
  capShare?: CapShare;
  /** In a round with a time cap: when running walks are given up. */
  stopAt?: number;
}

export type SerialJob =
  { kind: 'serial' | 'undo'; walk: number; depth: number; patches: string[][] } | { kind: 'setup' | 'teardown' };

export interface ReplayJob {
  files: string[];
  setupFiles: string[];
  /** A stored walk, with one option in each dimension, or encoded picks in the order in which to run them. */
  walk:
    | { shape: SuiteShape; id: string; number: number }
    | { suite?: string; picks: { name: string; value?: string }[] };
  /** An encoded state that replaces the suite's own first state. */
  state?: string;
  settings: WorkerSettings;
  /** Run the walk up to this many times, until it does not pass. */
  repeat?: number;
  /** Wait for `proceed` after each step. */
  pauses: boolean;
  inspectPort?: number;
  /** Answer with nothing if these files lack the suite, since other files may have it. */
  mayLack?: boolean;
  /** Run no step: only put back what a worker that died has left. */
  left?: ReplayToPutBack;
}

/** What would have to be put back if a walk's process ended now. */
export interface ToPutBack {
  /** What the walk carried over its last barrier. It is absent once the walk has ended. */
  waiting?: { depth: number; carry: string };
  /** The patches of each serial action, outermost first. */
  patches: string[][];
  /** The serial actions to undo, outermost first. */
  started: { depth: number; at: number }[];
}

export interface ReplayToPutBack extends ToPutBack {
  id: string;
  /** The name of each step of the walk's route. */
  names: string[];
  runValues: SerialOutcome['values'];
}

export interface ReplayStep extends Omit<ShownStep, 'kind'> {
  /** A `barrier` comes before each serial action, with the state that crosses it. */
  kind: ShownStep['kind'] | 'barrier' | 'undo';
  at: number;
  /** A step that records choices is sent once for each choice. `id` is then the choice's id, and this is its position. */
  move?: number;
  ms: number;
  shownState: string;
  /** The encoded state, if it can be encoded. */
  state?: string;
}

export interface ReplayResult {
  id: string;
  ending: Ending;
  steps: ShownStep[];
  error?: ErrorRecord;
  state?: string;
}

export interface Requests {
  load: [
    { protocol: number; bundle: BundleLocation; env: Record<string, string>; secrets: Record<string, string> },
    undefined,
  ];
  /** With `earlier`, it plans only those walks of that plan. */
  plan: [{ files: string[]; setupFiles: string[]; selection: Selection; earlier?: Plan }, Plan];
  open: [{ plan: Plan; settings: WorkerSettings }, undefined];
  /** Gives the worker the values of the run's fixtures. */
  values: [{ values: SerialOutcome['values'] }, undefined];
  /** `stopInMs` stands for `stopAt`, since the worker's machine may have another clock. */
  segments: [SegmentsJob & { stopInMs?: number; mayShrink?: boolean }, undefined];
  /** `leavesProcess` says that a process which the action started still runs. */
  serial: [SerialJob, { status: 'done' | 'failed'; leavesProcess?: boolean }];
  /** Tears down the worker's fixtures of these scopes. */
  release: [{ scopes: Scope[] }, undefined];
  replay: [ReplayJob, ReplayResult | undefined];
  close: [object, undefined];
}

export type Request = { [Type in keyof Requests]: { id: number; type: Type; body: Requests[Type][0] } }[keyof Requests];

/** `cut` asks a batch to start no more walks, or a replay no more steps. */
export type Signal = { id: number; type: 'cut' | 'proceed' };

/** What has happened in a batch since its last report. */
export interface BatchReport {
  /** The endings that are new in this report. An ending's code is its position among all of the batch's endings. */
  endings: Ending[];
  /** Triples of a first walk, a length and a code. */
  runs: number[];
  waiting: number[];
  states: string[];
  holding: boolean;
  /** The walks that have no result, because they ran late while other walks held the thread. */
  crowdedOut: number[];
  details: WalkDetail[];
  /** When each failed walk among `details` ran, by the clock of the worker's machine. */
  spans: { walk: number; fromMs: number; toMs: number }[];
  times: StepTime[];
  explored?: Explored[];
  /** In a batch's last report. */
  waits?: Waits;
  /** No walk from this one on will start before the next report. */
  frontier: number;
}

/** Messages about one request. */
export type Progress =
  | { type: 'report'; report: BatchReport }
  /** The batch has started its walks below `end`, and will start no more. */
  | { type: 'taken'; end: number }
  /** The worker could start a walk and has none. */
  | { type: 'hungry' }
  | { type: 'started' }
  /** A closing worker has torn its fixtures down, and now waits for what steps have left running. */
  | { type: 'lingering' }
  /** The files from which a plan's options came. */
  | { type: 'read'; paths: string[] }
  | { type: 'patch'; patch: string }
  | { type: 'value'; value: SerialOutcome['values'][number] }
  | { type: 'toPutBack'; toPutBack: ReplayToPutBack }
  /** The walk has passed, and runs again. */
  | { type: 'again' }
  | { type: 'step'; step: ReplayStep };

/** Messages about the worker itself. */
export type Notice =
  | { type: 'error'; error: RunError }
  | { type: 'output'; line: LogLine; atMs?: number; isOwn?: boolean }
  /** Something that looks like a mistake, but changes no outcome. A run shows each distinct text once. */
  | { type: 'warning'; text: string }
  /** Code coverage, gzipped and in base64. */
  | { type: 'coverage'; source: CoverageSource; data: string }
  /** Code that has timed out may still be running. */
  | { type: 'tainted' }
  /** The worker has learnt of a secret, which the supervisor masks in what is written straight to the standard streams. */
  | { type: 'secret'; text: string }
  /** A fixture with a teardown has been set up here. */
  | { type: 'holds'; name: string }
  /** A child process that a step started, and whether it still runs. */
  | { type: 'child'; pid: number; runs: boolean }
  /** The walk to blame if the worker dies now; -1 for none. `leftBy` is an ended walk whose code is running. */
  | { type: 'at'; walk: number; at: number; leftBy?: number; trail?: string }
  /**
   * The failure that is being shrunk, to be reported if a simpler walk kills the worker. Without `failure`, shrinking
   * has ended.
   */
  | { type: 'shrinking'; failure?: { ending: Ending; detail: WalkDetail } }
  /** The worker is ending, by the watchdog or `process.exit`. `walk` is -1 if none is certainly to blame. `trail` has its choices. */
  | { type: 'dying'; walk: number; at: number; error: ErrorRecord; trail?: string };

export interface Refusal {
  problem: string;
  remedy: string;
  exitCode: number;
}

export type WorkerMessage =
  Notice | ({ id: number } & (Progress | { type: 'done'; value: unknown } | { type: 'refused'; refusal: Refusal }));
