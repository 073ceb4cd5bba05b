import * as z from 'zod/mini';
import { count } from '../base/schema.js';
import { TracedShape } from '../plan/plan.js';
import { Chance } from './claims.js';
import { Attachment, ErrorRecord, LogLine } from './details.js';
import { OUTCOMES } from './ending.js';
import { ShownHistory } from './histories.js';
import { ShownSchedule } from './schedules.js';
import { ShownStep } from './summary.js';

/** The readable record of one walk, enough to replay it. It is data: it supplies no code, and names no path to load. */
export const Trace = z.object({
  format: count,
  kind: z.literal('combwalk trace'),
  runId: z.string(),
  id: z.string(),
  number: count,
  outcome: z.enum(OUTCOMES),
  reason: z.optional(z.string()),
  picks: z.record(z.string(), z.string()),
  steps: z.array(
    z.extend(ShownStep, {
      ms: z.optional(z.number()),
      /** The state after it, printed, under `--trace all`. */
      shownState: z.optional(z.string()),
      /** The same for each move of an exploring step. */
      afterMoves: z.optional(z.array(z.object({ ms: z.number(), shownState: z.string() }))),
    }),
  ),
  /** The step that failed, which may be none of `steps`: the state's factory, a barrier or a teardown. */
  failedStep: z.optional(z.string()),
  error: z.optional(ErrorRecord),
  /** Set if the run found that this failure comes by chance, or only after other walks. A replay then proves less. */
  chance: z.optional(Chance),
  passesAlone: z.optional(z.boolean()),
  /** Before each of its serial actions: the state, printed, and what other branches did while the walk waited. */
  barriers: z.array(z.object({ at: count, shownState: z.string(), meanwhile: z.array(z.string()) })),
  shownState: z.optional(z.string()),
  logs: z.array(LogLine),
  sharedLogs: z.optional(z.array(LogLine)),
  /** Set if the walk came to a load, and failed or was traced. The whole history is among the attachments. */
  history: z.optional(ShownHistory),
  /** Set if the walk came to a race, and was traced. */
  schedule: z.optional(ShownSchedule),
  attachments: z.array(Attachment),
  /** The run's `--env NAME=value`. */
  env: z.record(z.string(), z.string()),
  /** The names of the run's `--env NAME`, whose values a replay takes from its own environment. */
  passedSecrets: z.optional(z.array(z.string())),
  /** The suite as it was planned, with only this walk's option in each dimension. */
  suite: TracedShape,
});
export type Trace = z.infer<typeof Trace>;
