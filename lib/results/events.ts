import type { ErrorRecord, LogLine } from './details.js';
import type { Tally } from './ending.js';
import type { StopReason, Summary } from './summary.js';

/** What a reporter hears while a run goes on. */
export type RunEvent =
  /** Something worth a line: a warning, a link, or a step that takes a while. */
  | { type: 'notice'; text: string }
  /** What the suites' files printed while they were loaded. */
  | { type: 'output'; line: LogLine }
  /** With a time budget, `planned` is the most walks that the run may take. */
  | {
      type: 'start';
      runId: string;
      on: string;
      planned: number;
      suites: string[];
      workers: number;
      seed?: number;
      timeBudgetMs?: number;
    }
  /** `planned` and `tally` are those of the current pass. */
  | {
      type: 'progress';
      pass: number;
      epoch: number;
      /** Without serial actions a run has one epoch, which is not worth naming. */
      hasSerialActions?: boolean;
      planned: number;
      tally: Tally;
      doing: string;
      stopping?: StopReason;
      /** When the time budget ends. Until then, `planned` grows. */
      endsAt?: number;
    }
  /** The first walk to fail in a new way. */
  | { type: 'failure'; id: string; step: string; error: ErrorRecord }
  | { type: 'end'; summary: Summary };
