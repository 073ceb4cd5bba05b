// What is kept beside outcomes. All text here is already masked and cut to its limit; none of it is safe to print raw.

import * as z from 'zod/mini';
import { count, sha256 } from '../base/schema.js';
import { ChoiceRecord } from './choice-record.js';
import { ShownHistory } from './histories.js';
import { ShownSchedule } from './schedules.js';

/** Something that was thrown, whatever it was. */
export interface ErrorRecord {
  /** Its class, or the type of a value that is no error. */
  name: string;
  message: string;
  /** The frames, with the user's own files and lines, and none of ours. */
  stack: string[];
  /** The user's line nearest to the throw, with its text. `occurrence` is 2 for the second such line in the file, and so on. */
  location?: { file: string; line: number; column: number; text?: string; occurrence?: number };
  /** From an assertion, each printed over several lines, ready to compare. */
  expected?: string;
  actual?: string;
  cause?: ErrorRecord;
  /**
   * The errors inside an `AggregateError`, and how many more it had. If it has no cause of its own, the first is also
   * its `cause`.
   */
  errors?: ErrorRecord[];
  errorsLeftOut?: number;
}

export const ErrorRecord: z.ZodMiniType<ErrorRecord> = z.object({
  name: z.string(),
  message: z.string(),
  stack: z.array(z.string()),
  location: z.optional(
    z.object({
      file: z.string(),
      line: count,
      column: count,
      text: z.optional(z.string()),
      occurrence: z.optional(count),
    }),
  ),
  expected: z.optional(z.string()),
  actual: z.optional(z.string()),
  cause: z.optional(z.lazy(() => ErrorRecord)),
  errors: z.optional(z.array(z.lazy(() => ErrorRecord))),
  errorsLeftOut: z.optional(count),
});

/** An error's cause, unless that only repeats the first of its `errors`. */
export function ownCauseOf({ cause, errors }: ErrorRecord): ErrorRecord | undefined {
  return JSON.stringify(cause) === JSON.stringify(errors?.[0]) ? undefined : cause;
}

export function plainError(name: string, message: string): ErrorRecord {
  return { name, message, stack: [] };
}

/** `at` is the position in the walk's route, and `move` the position in the sequence of an exploring step. */
export const LogLine = z.object({
  at: z.optional(z.int()),
  move: z.optional(count),
  stream: z.enum(['log', 'stdout', 'stderr']),
  text: z.string(),
});
export type LogLine = z.infer<typeof LogLine>;

/** What a line counts for against a limit. An empty line costs something too, so that such lines cannot pile up. */
export const costOf = ({ text }: LogLine): number => text.length + 32;

export const Attachment = z.object({
  at: z.int(),
  name: z.string(),
  encoding: z.enum(['utf8', 'base64']),
  data: z.string(),
});
export type Attachment = z.infer<typeof Attachment>;

/** A reference to bytes that are stored apart from a run's records, under their SHA-256 hash. */
export const LargeFile = z.object({ hash: sha256, bytes: count });
export type LargeFile = z.infer<typeof LargeFile>;

/** An attachment of more bytes than this is stored as a large file. */
export const MAX_INLINE_BYTES = 1024 * 1024;

/** An attachment as a commit holds it. If it has a `file`, its `data` is empty. */
export const KeptAttachment = z.extend(Attachment, { file: z.optional(LargeFile) });
export type KeptAttachment = z.infer<typeof KeptAttachment>;

export const bytesOf = ({ file, data, encoding }: KeptAttachment): number =>
  file?.bytes ?? Buffer.byteLength(data, encoding);

/** One test of a file that another runner has run. Its name is distinct in the file. */
export const TestResult = z.object({
  name: z.string(),
  /**
   * A `flaky` test passed on one of its runner's own retries. An `xfailed` test failed, as it was marked to. An `xpassed`
   * test passed although it was marked to fail, and its runner allows that.
   */
  status: z.enum(['passed', 'failed', 'skipped', 'flaky', 'xfailed', 'xpassed']),
  ms: count,
  /** Of a failed or a flaky test. */
  error: z.optional(ErrorRecord),
});
export type TestResult = z.infer<typeof TestResult>;

/** What a `.tests` step found. `error` says that the file failed as a whole, as when it could not be loaded. */
export const TestFileResult = z.object({
  file: z.string(),
  ms: count,
  tests: z.array(TestResult),
  /** If the runner took a random order: the argument that makes it take the same order again. */
  seed: z.optional(z.string()),
  /** The runner was measuring code coverage. */
  isMeasured: z.optional(z.boolean()),
  error: z.optional(ErrorRecord),
});
export type TestFileResult = z.infer<typeof TestFileResult>;

/** What one segment of one walk left. Most walks leave none. */
export const WalkDetail = z.object({
  walk: count,
  error: z.optional(ErrorRecord),
  /** With an error: how long the segment took. */
  ms: z.optional(z.number()),
  logs: z.optional(z.array(LogLine)),
  /** What wide fixtures and child processes printed while it failed. Other walks may have caused some of it. */
  sharedLogs: z.optional(z.array(LogLine)),
  attachments: z.optional(z.array(KeptAttachment)),
  /** The state in which it ended, printed. */
  shownState: z.optional(z.string()),
  /** The same, encoded, if states are gathered. */
  state: z.optional(z.string()),
  /** Under `--trace all`. */
  steps: z.optional(
    z.array(z.object({ at: z.int(), move: z.optional(count), ms: z.number(), shownState: z.string() })),
  ),
  /** What it chose while it ran. Every failed walk that came to a step which records choices has this. */
  choices: z.optional(ChoiceRecord),
  /** Of a traced walk that came to a load. The whole history is among its attachments. */
  history: z.optional(ShownHistory),
  /** Of a traced walk that came to a race. */
  schedule: z.optional(ShownSchedule),
  /** One for each `.tests` step that ran, by the step's name. */
  testFiles: z.optional(z.array(z.tuple([z.string(), TestFileResult]))),
  /** In a round of shrinking: the choices that each step would have allowed next, by the step's position in `choices`. */
  allowed: z.optional(z.record(z.string(), z.array(z.string()))),
});
export type WalkDetail = z.infer<typeof WalkDetail>;

/** A step that takes less time than this is not told apart from the noise of timers and the garbage collector. */
export const NOTICEABLE_MS = 5;

/** The time that one step took under one option, over many walks. */
export const StepTime = z.object({
  suite: z.string(),
  step: z.string(),
  id: z.optional(z.string()),
  count,
  totalMs: z.number(),
  maxMs: z.number(),
  /** Triples of a walk, the position in its route, and milliseconds, for each time that the step took noticeably long. */
  visits: z.optional(z.array(z.number())),
});
export type StepTime = z.infer<typeof StepTime>;

/** A failure with no walk to blame. */
export const RunError = z.object({
  /** `infrastructure` and `usage` keep a run from passing; any other kind fails it. */
  kind: z.enum([
    'serial',
    'undo',
    'fixture',
    'teardown',
    'worker',
    'stray',
    'runner',
    'coverage',
    'infrastructure',
    'usage',
  ]),
  /** One sentence that says what failed, and the error's own message. */
  message: z.string(),
  remedy: z.optional(z.string()),
  error: z.optional(ErrorRecord),
  logs: z.optional(z.array(LogLine)),
});
export type RunError = z.infer<typeof RunError>;
