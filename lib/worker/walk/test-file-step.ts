// The worker's side of a `.tests` step: it hands the walk's file to the queue of other runners, and takes in the outcome.

import { gzipSync } from 'node:zlib';
import { MAX_RUNNER_ATTACHMENT_BYTES, type TestsOfStep } from '../../base/definition/test-runner.js';
import { requireDist } from '../../base/dist-file.js';
import { mask } from '../../base/values/secrets.js';
import { clip } from '../../base/values/show.js';
import { rangesOf } from '../../search/space/ranges.js';
import type { FileOutcome, FileRequest, RunnerListener } from '../other-runners/file-request.js';
import type * as testRunners from '../other-runners/index.js';
import { clipped, takeTestFile } from './failed-tests.js';
import { PROGRESS, pulse } from './pulse.js';
import type { Runtime } from './runtime.js';
import type { SegmentRun } from './segment-run.js';

export function runnerQueueOf(runtime: Runtime): testRunners.RunnerQueue {
  runtime.runnerQueue ??= new (requireDist<typeof testRunners>('test-runners.cjs').RunnerQueue)(listenerOf(runtime));
  return runtime.runnerQueue;
}

function listenerOf(runtime: Runtime): RunnerListener {
  return {
    onFault({ kind, message, remedy, error, output }) {
      const logs = output ? [{ stream: 'log' as const, text: clip(output) }] : undefined;
      runtime.notify({ type: 'error', error: { kind, message: clip(message), remedy, error: clipped(error), logs } });
    },
    onWarning: (text) => runtime.notify({ type: 'warning', text: clip(text) }),
    onCoverage(requests, data) {
      const [{ tests }] = requests;
      const walks = rangesOf(requests.map(({ walk }) => walk));
      const source = {
        runner: tests.with as string,
        args: (tests.args ?? []).map((arg) => mask(arg)),
        root: tests.root,
        walks,
      };
      runtime.notify({ type: 'coverage', source, data: gzipSync(data, { level: 1 }).toString('base64') });
    },
    onAlive: () => void pulse[PROGRESS]++,
  };
}

/** Runs the file that the walk has picked at this step, with these variables. */
export async function runTestFile(
  walk: SegmentRun,
  step: string,
  tests: TestsOfStep,
  variables: FileRequest['settings']['variables'],
): Promise<void> {
  const { runtime, program, number } = walk;
  const { testName, coverage } = runtime.settings;
  // The walks of a round are in no count, so their coverage would be dropped.
  const isInRound = program.shape.series !== undefined;
  const request: FileRequest = {
    tests,
    settings: {
      variables,
      testName,
      timeoutMs: program.timeoutMs,
      coverage: isInRound ? false : coverage,
      isRerun: isInRound || walk.input.isRetry === true || runtime.echoes === true,
    },
    file: walk.context.picks[step] as string,
    walk: number,
    isPlanned: program.plannedFiles?.get(step),
    signal: walk.signal,
  };
  // The queue times the file, from the moment at which the runner comes to it.
  const outcome = (await walk.waitUntimed(runnerQueueOf(runtime).run(request))) as FileOutcome;
  if (walk.isStopped) return;
  if (outcome.kind === 'unstarted') return walk.handBack();
  if (outcome.kind === 'blocked') return walk.stop('blocked', outcome.reason);
  walk.countAsStarted(outcome.aloneMs);
  if (outcome.output) walk.log('%s', outcome.output);
  for (const { name, data } of outcome.attachments) {
    if (data) walk.openNotes().attach(walk.at, name, data, Number.POSITIVE_INFINITY);
    else walk.log('%s', `${name} is not stored: it is gone, or has over ${MAX_RUNNER_ATTACHMENT_BYTES / 2 ** 20} MB.`);
  }
  takeTestFile(walk, step, outcome.result);
}
