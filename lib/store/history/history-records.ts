// What outlives a run, and what a run is given of earlier runs. Walk numbers differ between plans, so these records hold
// a walk as its rank in a set whose steps and options are named by their ids.

import * as z from 'zod/mini';
import { count } from '../../base/schema.js';
import { SuitePlan } from '../../plan/plan.js';
import { Picks, Rate } from '../../results/claims.js';
import { Counts, Summary } from '../../results/summary.js';
import { RunRecord } from '../records.js';

/** Ranges of ranks, as `packRanges` writes them. */
const ranks = z.string().check(z.regex(/^[\d,]*$/));

export const RecordedWalks = z.object({
  steps: z.array(z.object({ name: z.string(), ids: z.array(z.string()) })),
  set: SuitePlan.shape.set,
  space: SuitePlan.shape.space,
  /** The ranks that ran, those of them that ran to their end, and those that passed in every repetition. */
  tried: ranks,
  ended: ranks,
  passed: ranks,
});
export type RecordedWalks = z.infer<typeof RecordedWalks>;

/** Any walk with these picks may have the failure, at this rate. */
export const ByChance = z.extend(Rate, { picks: Picks });

/** How a failure with generated values shows, in the walks that have the picks which it needs. No trait holds a value. */
export const ValueTraits = z.object({
  /** The share of the values that fail, and the same for the combination of picks with the highest share. */
  share: Rate,
  highestShare: Rate,
  /** For each path at which an assertion's values differ: with how many of the failing values. Absent if they are too many. */
  paths: z.optional(z.record(z.string(), count)),
  /** The walks of each of the `examples` that fails, by its number from 1. With `isFixed`, the seed has no part in them. */
  examples: z.record(z.string(), z.extend(Rate, { isFixed: z.optional(z.boolean()) })),
  /** The needed picks of each finding that it stands for. Of several, a run with another seed may meet only some. */
  findings: z.array(z.string()),
});
export type ValueTraits = z.infer<typeof ValueTraits>;

export const RecordedFailure = z.object({
  key: z.string(),
  /** The keys that the failure has in records of formats 2 and 1, which told fewer failures apart. */
  olderKeys: z.optional(z.array(z.string())),
  /** What its walks showed beyond the key, each with the ranks that did, unless all did. Formats 1 and 2 lack the list. */
  symptoms: z.optional(z.array(z.object({ text: z.string(), ranks: z.optional(ranks) }))),
  title: z.string(),
  message: z.string(),
  isFlaky: z.optional(z.boolean()),
  /** One of its walks also passed, in a rerun or under `--repeat`. */
  isIntermittent: z.optional(z.boolean()),
  byChance: z.optional(ByChance),
  traits: z.optional(ValueTraits),
  /** It takes a sequence of moves, which `example` spells out. */
  isSequence: z.optional(z.boolean()),
  count,
  causes: z.array(Picks),
  example: z.string(),
  /** A baseline file names no walks, but may have a note. */
  ranks: z.optional(ranks),
  note: z.optional(z.string()),
});
export type RecordedFailure = z.infer<typeof RecordedFailure>;

export const RecordedSuite = z.object({
  name: z.string(),
  walks: z.optional(RecordedWalks),
  /** A filter kept the run from some of the suite's walks. */
  isFiltered: z.optional(z.boolean()),
  failures: z.array(RecordedFailure),
});
export type RecordedSuite = z.infer<typeof RecordedSuite>;

export const HistoryRecord = z.object({
  format: count,
  runId: z.string(),
  startedAt: count,
  project: RunRecord.shape.project,
  origin: RunRecord.shape.origin,
  shard: RunRecord.shape.shard,
  /** A hash that the shards of one run share. It is that of their source files, and from format 3 on of their walks too. */
  source: z.optional(z.string()),
  verdict: Summary.shape.verdict,
  /** The run did not wind down early, and left no walk missing. */
  isFinished: z.boolean(),
  counts: Counts,
  suites: z.array(z.extend(RecordedSuite, { walks: RecordedWalks })),
});
export type HistoryRecord = z.infer<typeof HistoryRecord>;

/** The failures that count as known. */
export const Baseline = z.object({
  format: count,
  name: z.string(),
  runId: z.optional(z.string()),
  failOn: z.optional(z.literal('new')),
  /**
   * Set if the baseline is a run of this run's own branch: that branch, or `''` if neither has one. The baseline then
   * excuses nothing.
   */
  ownBranch: z.optional(z.string()),
  /** A suite whose latest run was filtered is here again, with the walks that only earlier runs took. The newest comes first. */
  suites: z.array(RecordedSuite),
});
export type Baseline = z.infer<typeof Baseline>;

/** What earlier runs tell a time budget, for each suite of its plan. */
export const EarlierWalks = z.object({
  format: count,
  suites: z.array(
    z.object({
      /** The ranks that recent runs took. */
      taken: ranks,
      /** For each failure that they had: a few of its walks' numbers, and the ranks that must pass for it to be fixed. */
      failures: z.array(z.object({ first: ranks, rest: ranks })),
    }),
  ),
});
export type EarlierWalks = z.infer<typeof EarlierWalks>;
