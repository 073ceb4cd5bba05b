// Starts a runner for a job that has one answer: a list of files, or merged coverage.

import { clearTimeout, setTimeout } from 'node:timers';
import { type Runner, RunnerError } from './runner.js';
import { RunnerProcess } from './runner-process.js';
import type { ListJob, MergeJob, RunnerEvent } from './runner-protocol.js';

const TIMEOUT_MS = 600_000;
const ANSWERS = { list: 'listed', merge: 'merged' } as const;
const FAILURES = { list: 'could not list its test files', merge: 'could not merge its code coverage' };

type Question = Omit<ListJob, 'scratch' | 'events'> | Omit<MergeJob, 'scratch' | 'events'>;
type Answer<Job extends Question> = RunnerEvent & { type: (typeof ANSWERS)[Job['task']] };

export async function askRunner<Job extends Question>(
  runner: Runner,
  job: Job,
  onStdout?: (text: string) => void,
): Promise<Answer<Job>> {
  const process = new RunnerProcess(runner, job);
  const events: RunnerEvent[] = [];
  const timer = setTimeout(() => process.interrupt(), TIMEOUT_MS);
  const { how } = await process.run({ onEvent: (event) => events.push(event), onStdout }).finally(() => {
    clearTimeout(timer);
    process.dispose();
  });
  const answer = events.find(({ type }) => type === ANSWERS[job.task]);
  if (answer) return answer as Answer<Job>;
  const errors = events.flatMap((event) => (event.type === 'error' ? event.error.message : []));
  throw new RunnerError(
    `${runner.name} ${FAILURES[job.task]}:\n${errors.join('\n') || process.output.text || `It ${how}.`}`,
    `See that ${runner.name} runs by itself in ${job.root}, with the same arguments.`,
  );
}
