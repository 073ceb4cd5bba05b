// The trial run of `doctor`: two walks and a serial action, which take the same way as any other run.

import { mkdtempSync, realpathSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { InfrastructureError } from '../../base/errors.js';
import { readResults } from '../../store/read/run-results.js';
import { workOf } from '../../store/read/turn-work.js';
import type { Commit } from '../../store/records.js';
import type { RunStore } from '../../store/run-store.js';
import { listenerOf } from '../inputs/listener.js';
import { openPlace, type Place } from '../inputs/place.js';
import { requestOf } from '../inputs/request.js';
import { planAndRun } from './run.js';
import { withWorker } from './with-worker.js';

const SUITE = `import { suite } from 'combwalk';
export const doctor = suite('doctor')
  .action('n', [1, 2], (n, { state }) => { state.n = n; })
  .serial('mode', ['on'], () => {}, { undo() {} })
  .check('keeps its state', ({ state, picks }) => state.n === picks.n);
`;

/** Resolves to a line for each stage, with its time. It rejects with the reason if the run does not pass. */
export async function runTrial(address: Place['stack'], secrets: Record<string, string>): Promise<string[]> {
  const cwd = realpathSync(mkdtempSync(join(tmpdir(), 'combwalk-doctor-')));
  const files = {
    'package.json': '{}',
    'doctor.walk.mjs': SUITE,
    'combwalk.config.mjs': `export default ${JSON.stringify({ secrets })};`,
  };
  const failedCalls: string[] = [];
  const listener = listenerOf({
    onNotice: (text) => void (/function failed|functions' logs/.test(text) && failedCalls.push(text)),
  });
  try {
    for (const [name, text] of Object.entries(files)) writeFileSync(join(cwd, name), text);
    const options = { ...address, cwd, workers: 2 };
    const request = { ...requestOf(options), isDoctorRun: true };
    const { result, runs } = await withWorker(async (worker) =>
      planAndRun(worker, await openPlace(options), request, listener),
    );
    if (result.verdict === 'passed') return await stageTimesOf(runs[0].run, Date.now());
    const [error] = result.errors;
    throw new InfrastructureError(
      [
        `The trial run is ${result.verdict}. ${error?.message ?? result.failures[0]?.message ?? ''}`,
        ...failedCalls,
      ].join('\n'),
      error?.kind === 'usage' && error.remedy
        ? error.remedy
        : 'Put that right, or deploy the stack again. Then run `combwalk doctor` again.',
    );
  } finally {
    rmSync(cwd, { recursive: true, force: true });
  }
}

/**
 * A line with each stage's time. A turn lasts until the next is decided, so its time includes transitions, any cold
 * start and the call of Advance.
 */
async function stageTimesOf(run: RunStore, endedAt: number): Promise<string[]> {
  const inFunctions = new Map<number, number>();
  const note = (commit: Commit, { number }: { number: number }): void =>
    void inFunctions.set(number, Math.max(inFunctions.get(number) ?? 0, commit.endedAt - commit.startedAt));
  const { record, index, turns } = await readResults(run, await run.lastTurn(), note);
  const seconds = (ms: number): string => `${(Math.max(0, ms) / 1000).toFixed(1)} s`;
  const line = (ms: number, what: string): string => `${seconds(ms).padStart(7)}  ${what}`;

  const worked = turns.filter(({ number }) => inFunctions.has(number));
  const stages = worked.map((turn) => {
    const { kind, action } = workOf(turn, index);
    const map = turn.job?.kind === 'segments' && turn.job.depth > 0 ? 'a Distributed Map' : 'an inline Map';
    const what = action ? `the ${kind === 'undo' ? 'undo' : 'serial action'}` : `walks, in ${map}`;
    return line(
      turns[turn.number + 1].at - turn.at,
      `${what} (${seconds(inFunctions.get(turn.number) as number)} in the function)`,
    );
  });
  return [
    `2 walks and a serial action passed in ${seconds(endedAt - record.startedAt)}`,
    line(turns[0].at - record.startedAt, 'planning, the check and the upload'),
    line(turns[1].at - turns[0].at, 'starting the state machine'),
    ...stages,
    line(endedAt - (turns.at(-2)?.at ?? endedAt), 'the summary'),
  ];
}
