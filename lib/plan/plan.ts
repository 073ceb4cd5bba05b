// The walks and branches of a run, as data. It names files only as keys into the run's bundle.

import * as z from 'zod/mini';
import { kindsWith } from '../base/definition/step-kinds.js';
import { count, integers } from '../base/schema.js';

const Diagram = z.object({ kind: z.literal('diagram'), sizes: integers, nodes: z.array(integers), root: count });
const Rows = z.object({ kind: z.literal('rows'), sizes: integers, count, digits: integers });

/** `fresh` is stored even where it is the default, so its absence means false, as it did in the plans of earlier releases. */
const SerialSettings = z.object({ undo: z.boolean(), idempotent: z.boolean(), fresh: z.optional(z.boolean()) });

const TextPairs = z.array(z.tuple([z.string(), z.string()]));

export const PlannedOption = z.object({
  id: z.string(),
  /** The encoded item that the option came from. An array's item is stored only if it is small, plain and no secret. */
  value: z.optional(z.string()),
  /** For a row: the id of each column, or `true` if the row's own id spells them, as `a=1,b=2` does. Read it with `columnIdsOf`. */
  columns: z.optional(z.union([z.literal(true), TextPairs])),
  /**
   * By id (the option's, or its columns'): a text that tells this option from others whose ids were shortened to the
   * same start.
   */
  hints: z.optional(TextPairs),
  /** By id (the option's, or its columns'): the object that the id stands for, as it would be written in code. */
  literals: z.optional(TextPairs),
  /** For a hand-listed walk: its steps. */
  listed: z.optional(
    z.array(
      z.object({
        name: z.string(),
        kind: z.enum(kindsWith('mayBeListed')),
        id: z.optional(z.string()),
        value: z.optional(z.string()),
        serial: z.optional(SerialSettings),
      }),
    ),
  ),
});
export type PlannedOption = z.infer<typeof PlannedOption>;

const PlannedDimension = z.object({
  name: z.string(),
  kind: z.enum(kindsWith('isDimension')),
  options: z.array(PlannedOption).check(z.minLength(1)),
  /** For an exploring step: the ids of the moves of each action. */
  moves: z.optional(z.array(z.array(z.string()))),
  /** For an exploring step: its actions whose options are generated, if it has any. */
  generating: z.optional(z.array(z.string())),
});

export const SuiteShape = z.object({
  name: z.string(),
  file: z.string(),
  /** In the order of a walk's digits: hand-listed walks, serial steps, then the rest. */
  dimensions: z.array(PlannedDimension),
  /** The suite's steps, in the order in which they run. */
  stages: z.array(
    z.union([
      z.object({ kind: z.literal('dimension'), dimension: count, serial: z.optional(SerialSettings) }),
      z.object({ kind: z.enum(kindsWith('isDimension', false)), name: z.string() }),
    ]),
  ),
  /** The encoded items of sources that are nested inside options. */
  sources: z.record(z.string(), z.array(z.string())),
  /** Set if runs take turns at the suite, since it has serial actions, a cap or a pool. `items` are hashes of its pools' items. */
  lock: z.optional(z.object({ items: z.array(z.string()) })),
  /** In a round: a move that is not allowed is left out, every walk records its moves, and none is shrunk. */
  isTrial: z.optional(z.boolean()),
});
export type SuiteShape = z.infer<typeof SuiteShape>;

/** A suite as a trace has it. Users' programs read traces, so a row's columns are always written out. */
export const TracedShape = z.extend(SuiteShape, {
  dimensions: z.array(
    z.extend(PlannedDimension, {
      options: z.array(z.extend(PlannedOption, { columns: z.optional(TextPairs) })).check(z.minLength(1)),
    }),
  ),
});
export type TracedShape = z.infer<typeof TracedShape>;

export const SuitePlan = z.extend(SuiteShape, {
  /** The suite's walks have the numbers from `first` on. */
  first: z.number(),
  count: z.number(),
  set: z.union([Diagram, Rows]),
  /** Every valid walk that is not skipped, if `set` has only some of them. */
  space: z.optional(Diagram),
  /** The walks of `space` that the run's filters permit. Read it with `permittedWalks`. */
  permitted: z.optional(z.union([z.literal('all'), Diagram])),
  /** The walks in `set`, and all valid walks, as decimal text because they may be far above 2^53. */
  selected: z.string(),
  valid: z.string(),
  coverage: z.optional(
    z.object({
      strength: count,
      tuples: count,
      /** The dimensions that are covered at a higher strength. */
      groups: z.optional(z.array(z.object({ strength: count, dimensions: integers }))),
    }),
  ),
  sampled: z.optional(z.boolean()),
  /** The distinct serial picks. */
  serials: z.array(z.extend(SerialSettings, { name: z.string(), id: z.string() })),
  /** In the order of walk numbers: `count` ranks of `set`, from `rank` on, whose serial picks are `path`. */
  spans: z.array(z.object({ rank: z.number(), count: z.number(), path: integers })),
  /** The walks that each rank has: the run's `--repeat`, times `sequences`. */
  repeat: count,
  /**
   * With `--repeat` and serial actions: how many times the suite goes through its spans. Each time has its own passes
   * and an equal share of `repeat`. If this is absent, all walks of a rank have adjacent numbers.
   */
  serialRepeat: z.optional(z.int().check(z.positive())),
  /** With an open exploring or generated step: how many walks each combination of the other picks gets. */
  sequences: z.optional(count),
  /** Set if the rows do not all take the same generated values. Read it with `valueNumberAt`. */
  spread: z.optional(z.enum(['rows', 'budget'])),
  /**
   * If generated steps have `examples`: the most and the fewest that a step has, and how many walks each example gets.
   * These walks come first among those of a combination.
   */
  valueExamples: z.optional(z.object({ most: count, fewest: count, walks: count })),
  /** The sequences that walks turned out to take, by number. Reading a run's results adds them to its plan. */
  taken: z.optional(z.record(z.string(), z.array(z.string()))),
  shuffle: z.optional(count),
  timeoutMs: z.optional(count),
  /** The time that the suite's loads are meant to take, which is added to its timeout. */
  loadMs: z.optional(count),
  /** The suite's own limit on walks at a time in one worker, which an exclusive fixture makes 1. */
  concurrency: z.optional(count),
  /** The most walks that may have started and not ended: the suite's own cap, or the size of its smallest pool. */
  maxAtOnce: z.optional(z.int().check(z.positive())),
  /** Whether the suite has a fixture with a pool, a server of the run, and any fixture of the run. */
  hasPool: z.optional(z.boolean()),
  hasServerProcess: z.optional(z.boolean()),
  hasRunFixture: z.optional(z.boolean()),
  /** The programs of its servers that are given as paths, from the project's root. A remote run ships them. */
  serverPrograms: z.optional(z.array(z.string())),
  /** Whether the suite has a `.state()`, which is code that every walk runs before its first step. */
  hasState: z.optional(z.boolean()),
  /** The `.tests` steps, each with its preset or `command`. */
  testSteps: z.optional(
    z.array(
      z.object({
        name: z.string(),
        runner: z.string(),
        /** The runner has test files that the step lacks. */
        isPartial: z.optional(z.boolean()),
        /** How long each option's file took in a recent run, or -1 if that is not known. */
        fileMs: z.optional(integers),
      }),
    ),
  ),
  /**
   * Set if a preset runs the suite's test files, and so uses a whole machine. With `shared`, the walks of a row share one
   * start of the runner. With `own`, each walk has a start to itself.
   */
  runnerStarts: z.optional(z.enum(['shared', 'own'])),
  /** If `--with` has written the suite: the flags with which `replay` writes it again. */
  replayFlags: z.optional(z.array(z.string())),
  retry: z.optional(count),
  /**
   * With `processPerFile`: the suite's workers import no other suite file. They cannot work out its fixtures' numbers,
   * so the plan has them.
   */
  apart: z.optional(z.object({ fixtureNumbers: integers })),
  /** In the plan of `explain`: its rounds may take any permitted walk of this suite, so those need their fixtures too. */
  isExplained: z.optional(z.boolean()),
  /** In the plan of a round: the series that these walks belong to, and the walk of the run that each of them repeats. */
  series: z.optional(
    z.object({
      first: count,
      isInOrder: z.boolean(),
      looksForSpoiler: z.optional(z.boolean()),
      repeated: z.record(z.string(), count),
    }),
  ),
});
export type SuitePlan = z.infer<typeof SuitePlan>;

export const Plan = z.object({
  format: count,
  files: z.array(z.string()),
  setupFiles: z.array(z.string()),
  /** The hash of the project's source files that were loaded. It is the same on every backend and in every checkout. */
  source: z.optional(z.string()),
  /** The suites that share an epoch come first. */
  suites: z.array(SuitePlan),
  /** In the plan of a round: the run's own suites, if a worker needs them to give fixtures the same numbers. */
  numberedAs: z.optional(z.array(SuitePlan)),
  /** The walks that this run takes: all, or those of one shard or of an earlier run's failures. */
  walks: integers,
  /** The scopes of the fixtures in use. */
  scopes: z.array(z.enum(['walk', 'epoch', 'suite', 'worker', 'run'])),
  /** Whether the run's seed affected the choice or the order of the walks. */
  seeded: z.boolean(),
  warnings: z.array(z.string()),
  /** The plan's options come from an earlier run, so the code may no longer have them all. */
  fromEarlierRun: z.optional(z.boolean()),
  /** Which of that run's walks can no longer be run, and why. Such a run cannot pass. */
  gone: z.optional(z.array(z.string())),
});
export type Plan = z.infer<typeof Plan>;
