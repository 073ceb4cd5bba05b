// Does the work of the first process of `node --test`, through `run()` of node:test. Each file gets a call of its own,
// since one call for all files would hold a file's results back until every earlier file had ended. Unlike the command
// line, `run()` also takes any number of files, and reads no name as a glob.

import { randomInt } from 'node:crypto';
import { mkdirSync, readdirSync, readFileSync } from 'node:fs';
import { availableParallelism } from 'node:os';
import { join, resolve } from 'node:path';
import { run } from 'node:test';
import { fileURLToPath, pathToFileURL } from 'node:url';
import type { RunJob } from '../../runner-protocol.js';
import { job as anyJob, send } from '../channel.js';
import { type Flag, flagValues, readArguments, spell, without } from './node-arguments.js';
import { isMeasuring, sendCoverage } from './node-coverage.js';
import { FileResults, type NodeEvent } from './node-results.js';
import { MARKS_VARIABLE, SLOT_VARIABLE } from './node-variables.js';

/** These are obeyed here or when coverage is merged, or they would write to the project's own paths. */
const NOT_FOR_FILES =
  /^--(test|(experimental-)?test-(isolation|coverage.*|reporter.*|global-setup|rerun-failures|randomize))$/;

const job = anyJob as RunJob;
const { flags } = readArguments(process.argv.slice(2));
const lastValue = (name: string): string | undefined => flagValues(flags, name).at(-1);
const marks = join(job.scratch, 'unfinished');
if (isMeasuring) send({ type: 'measuring' });

function flagsOfFiles(): Flag[] {
  const probe = { name: '--require', value: fileURLToPath(new URL('node-probe.cjs', import.meta.url)) };
  let own = [probe, ...without(flags, NOT_FOR_FILES)];
  // Node runs a test that matches any one pattern, so the project's patterns would widen the choice.
  if (job.testName !== undefined)
    own = [...without(own, /^--test-name-pattern$/), { name: '--test-name-pattern', value: job.testName }];
  if (lastValue('--test-randomize') !== undefined && lastValue('--test-random-seed') === undefined)
    own.push({ name: '--test-random-seed', value: String(randomInt(2 ** 32)) });
  return own;
}

/** Whether the probe's mark is still there, now that the file's process has ended. */
function isUnfinished(file: string): boolean {
  return readdirSync(marks).some((name) => {
    try {
      return readFileSync(join(marks, name), 'utf8') === file;
    } catch {
      // The mark of another file, which has just finished.
      return false;
    }
  });
}

async function runFile(file: string, slot: number, isFiltered: boolean): Promise<void> {
  const results = new FileResults(file, job.root, isFiltered);
  const env = { ...process.env, [SLOT_VARIABLE]: String(slot) };
  const options = { files: [file], timeout: Number(lastValue('--test-timeout')) || undefined, env };
  send({ type: 'enter', file });
  for await (const event of run(options)) results.hear(event as NodeEvent);
  results.finish(isUnfinished(file));
}

/** Runs the project's global setup, and returns its teardown. */
async function setUp(): Promise<() => unknown> {
  const path = lastValue('--test-global-setup');
  const { globalSetup, globalTeardown } = path ? await import(pathToFileURL(resolve(path)).href) : ({} as never);
  await globalSetup?.();
  let tornDown: Promise<unknown> | undefined;
  return () => (tornDown ??= Promise.resolve(globalTeardown?.()));
}

const own = flagsOfFiles();
const seed = flagValues(own, '--test-random-seed').at(-1);
if (seed) send({ type: 'seed', argument: `--test-random-seed=${seed}` });
if (flags.some(({ name, value }) => name.endsWith('test-isolation') && value === 'none'))
  send({
    type: 'warning',
    text: 'Under combwalk, node runs each test file in a process of its own, whatever --test-isolation says.',
  });

const tearDown = await setUp();
const waiting = job.files.toReversed();
process.once('SIGINT', async () => {
  waiting.length = 0;
  await tearDown();
  process.exit(1);
});

mkdirSync(marks);
process.env[MARKS_VARIABLE] = marks;
// `run()` starts each file with these arguments. Node 20 has no option for them.
process.execArgv = spell(own);
// Each call of `run()` listens to the process while it lasts.
process.setMaxListeners(0);

const isFiltered = own.some(({ name }) => /^--test-(only|(name|skip)-pattern)$/.test(name));
const slots = Number(lastValue('--test-concurrency')) || Math.max(availableParallelism() - 1, 1);
await Promise.all(
  Array.from({ length: Math.min(slots, waiting.length) }, async (_, at) => {
    for (let file = waiting.pop(); file; file = waiting.pop()) await runFile(file, at + 1, isFiltered);
  }),
);
sendCoverage();
await tearDown();
send({ type: 'end' });
if (lastValue('--test-force-exit') !== undefined) process.exit();
