// Which lines of a project's code its tests have run. `coverage.ts` is about the tuples that walks cover.

import type { Profiler } from 'node:inspector';
import * as z from 'zod/mini';
import { count, integers } from '../base/schema.js';
import { LargeFile, RunError } from './details.js';

/** Stands for a runner's name in the coverage that combwalk's own workers have measured. */
export const OF_SUITES = 'the suites';

/** The format of that coverage: what V8 has counted in one worker since the worker's last part. */
export interface MeasuredScripts {
  /** `file` is a path from the root, and `hash` names the text that ran. */
  counts: { file: string; hash: string; functions: Profiler.FunctionCoverage[] }[];
  /** The texts that the worker has not sent before, by their hashes. Compiled code ends with its source map. */
  texts: Record<string, string>;
}

/** Where some coverage comes from. */
export const CoverageSource = z.object({
  /** The preset that measured it or `OF_SUITES`, and the user's arguments for that runner. */
  runner: z.string(),
  args: z.array(z.string()),
  /** The project's folder on the machine that measured it. */
  root: z.string(),
  /** The walks whose files it was measured on. The suites' own coverage names none. */
  walks: integers,
});
export type CoverageSource = z.infer<typeof CoverageSource>;

/** The coverage of one start of a runner, in the runner's own format, gzipped. */
export const CoveragePart = z.extend(CoverageSource, { file: LargeFile });
export type CoveragePart = z.infer<typeof CoveragePart>;

/** The merged coverage of one runner. */
export const CodeCoverage = z.object({
  /** The runner's name. */
  name: z.string(),
  /** By the runner's own metrics, such as `lines` and `branches`. */
  totals: z.record(z.string(), z.object({ covered: count, total: count })),
  /** `none` if the project sets no thresholds. */
  thresholds: z.enum(['met', 'unmet', 'not applied', 'none']),
  whyNotApplied: z.optional(z.string()),
});
export type CodeCoverage = z.infer<typeof CodeCoverage>;

/** What came of merging a run's coverage. `turn` is the run's last turn then, since a resume adds more coverage. */
export const MergedCoverage = z.object({
  format: count,
  turn: count,
  coverage: z.array(CodeCoverage),
  errors: z.array(RunError),
});
export type MergedCoverage = z.infer<typeof MergedCoverage>;

/** Only the command can merge coverage, since that takes all of the project's files. Until then, a run cannot pass. */
export const NOT_MERGED: RunError = {
  kind: 'infrastructure',
  message: "The run's code coverage has not been merged, so its thresholds have not been applied.",
  remedy: "Run `combwalk attach` on the run, in the project's folder.",
};

export const LOST_REMEDY =
  'A runner that dies or times out loses the coverage of the file that ended it. Mend that file.';
