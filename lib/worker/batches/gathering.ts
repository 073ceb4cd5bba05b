// Walks whose test files share a start of their runner are all started at once, and then wait in the queue of runners.

import { decode } from '../../base/values/codec.js';
import type { Plan, SuitePlan } from '../../plan/plan.js';
import type { QueuePolicy } from '../other-runners/runner-queue.js';
import type { SegmentsJob } from '../protocol/protocol.js';
import type { WalkProgram } from '../walk/segment-ending.js';
import type { RunningBatch } from './running-batch.js';

/** Walks that run singly get a start each. But a file can only be shown to spoil another in a start that they share. */
export function mayShareStart({ runnerStarts, series }: SuitePlan, { runSingly }: SegmentsJob): boolean {
  return runnerStarts === 'shared' && (!runSingly || series?.looksForSpoiler === true);
}

/** The runner starts once every walk of the batch has come to the queue, in which `queued` walks are. */
export function phaseOf(batch: RunningBatch, queued: number): QueuePolicy['phase'] {
  if (batch.isStopping) return 'stop';
  return batch.isTaken && queued >= batch.active ? 'start' : 'gather';
}

/** The options of a plan that follows from an earlier run are not meant to be all of today's files. */
export function plannedFilesOf({ fromEarlierRun }: Plan, suite: SuitePlan): WalkProgram['plannedFiles'] {
  const steps = fromEarlierRun || suite.series ? [] : (suite.testSteps ?? []).filter(({ isPartial }) => !isPartial);
  return new Map(
    steps.map(({ name }) => {
      const { options = [] } = suite.dimensions.find((dimension) => dimension.name === name) ?? {};
      const files = new Set(options.map(({ value }) => value && decode(value)));
      return [name, (file: string) => files.has(file)];
    }),
  );
}
