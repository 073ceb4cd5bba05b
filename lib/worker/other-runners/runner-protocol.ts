// What combwalk and its plug-in inside another runner tell each other. The plug-in reads one job from a JSON file, and
// appends events to another file, one JSON object a line. A file outlives a runner that is killed, and any of the
// runner's processes can append to it. Every path in a job or an event is absolute.

import * as z from 'zod/mini';
import { TestResult } from '../../results/details.js';

/** The variable that holds the path of the job's file. */
export type JobVariable = 'COMBWALK_RUNNER_JOB';

interface AnyJob {
  /** The project's folder, in which the runner is started. */
  root: string;
  /** An empty folder for this start of the runner. It is removed afterwards. */
  scratch: string;
  /** The file to append events to. */
  events: string;
}

/** Send `listed`, and run no test. */
export interface ListJob extends AnyJob {
  task: 'list';
}

/** Run exactly these files, and all of them, whatever fails. */
export interface RunJob extends AnyJob {
  task: 'run';
  files: string[];
  /** The variables that the files' walks have set. The process has them already. */
  variables: Record<string, string | undefined>;
  /** Set if the files have run before in this run, so that what the first start has left must not be removed. */
  isRerun: boolean;
  /** Run only the tests whose names match this pattern, in the runner's own syntax. */
  testName?: string;
  /** Whether to measure code coverage. If this is absent, the project's config decides. */
  coverage?: boolean;
}

/** Merge the coverage of several starts, write the project's own reports from it, and send `merged`. */
export interface MergeJob extends AnyJob {
  task: 'merge';
  /** What `coverage` events have named. `root` is the project's folder on the machine that measured it. */
  parts: { path: string; root: string }[];
  appliesThresholds: boolean;
}

export type RunnerJob = ListJob | RunJob | MergeJob;

/** Without `stack`, the message is searched for frames. Without `name`, its start is searched for the error's class. */
const ReportedError = z.object({ name: z.optional(z.string()), message: z.string(), stack: z.optional(z.string()) });
export type ReportedError = z.infer<typeof ReportedError>;

const ReportedTest = z.object({
  /** The names of the groups around the test, and then its own. */
  path: z.array(z.string()),
  status: TestResult.shape.status,
  ms: z.number(),
  /** All the errors of a failed test, its hooks' too, or those of the earlier tries of a flaky test. */
  errors: z.optional(z.array(ReportedError)),
  /** Files to store with the run, such as a trace. They are read when the test's file is done. */
  attachments: z.optional(z.array(z.object({ name: z.string(), path: z.string() }))),
});
export type ReportedTest = z.infer<typeof ReportedTest>;

const file = z.string();

export const RunnerEvent = z.discriminatedUnion('type', [
  /**
   * The files that the runner would run by itself. `isPartial` says that an argument such as `--changed` has left some of
   * the project's files out. A plug-in that learns its files while it runs a job may send this then too.
   */
  z.object({ type: z.literal('listed'), files: z.array(file), isPartial: z.optional(z.boolean()) }),
  /**
   * The runner loads the file or runs its tests, from an `enter` to its `leave`. Pairs may overlap, and come again. Only
   * that time counts against the file's timeout, and only such files are suspected if the runner dies.
   */
  z.object({ type: z.enum(['enter', 'leave']), file }),
  z.object({ type: z.literal('test'), file, test: ReportedTest }),
  /** What a file's tests have printed. */
  z.object({ type: z.literal('output'), file, text: z.string() }),
  /** An error of no test. It fails `file` as a whole. If there is none, or it is done, the error fails the run. */
  z.object({ type: z.literal('error'), file: z.optional(file), error: ReportedError }),
  /** All of the file's results have been sent. A file in which the runner selects no test is done with none. */
  z.object({ type: z.literal('done'), file }),
  /** The argument that makes the runner take the same random order again. */
  z.object({ type: z.literal('seed'), argument: z.string() }),
  z.object({ type: z.literal('warning'), text: z.string() }),
  /** Sent before any file by a runner that measures code coverage, so that it is known if the coverage never comes. */
  z.object({ type: z.literal('measuring') }),
  /** One file with all the coverage of this start. It is read when the runner has exited. */
  z.object({ type: z.literal('coverage'), path: z.string() }),
  /** `unmet` has a sentence for each threshold that is not met. */
  z.object({
    type: z.literal('merged'),
    totals: z.record(z.string(), z.object({ covered: z.number(), total: z.number() })),
    unmet: z.array(z.string()),
    hasThresholds: z.boolean(),
  }),
  /** The runner has come to its own end. Its exit code must then be 0, unless a test or an error has failed. */
  z.object({ type: z.literal('end') }),
]);
export type RunnerEvent = z.infer<typeof RunnerEvent>;
