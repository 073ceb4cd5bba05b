// Many test files: the cost of `--with` beside Vitest alone, and a large project on a hundred simulated functions.

import { readdirSync, readFileSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { gunzipSync } from 'node:zlib';
import { engine } from '../../harness/simulated-aws.js';
import { simulate } from '../../harness/simulated-run.js';
import { CLI, ROOT } from '../runner/bench.js';
import { printTable, time, times } from '../runner/markdown.js';
import { measure } from '../runner/measure.js';

const TRIVIAL_FILES = 30;
const LARGE = { files: 1000, totalMs: 25 * 60_000, functions: 100 };
/** The milliseconds of fast-json-stringify's test files, at each twentieth from the quickest to the slowest. */
const SPREAD = [50, 99, 100, 100, 100, 101, 101, 101, 102, 110, 149, 150, 150, 151, 151, 151, 153, 156, 202, 249, 2314];

export async function trivialFiles(bench) {
  const text = "import { expect, test } from 'vitest'; test('adds', () => expect(1 + 1).toBe(2));";
  const files = {
    ...Object.fromEntries(Array.from({ length: TRIVIAL_FILES }, (_, at) => [`${at}.test.js`, text])),
    'node_modules/vitest': (path) => symlinkSync(join(ROOT, 'node_modules/vitest'), path),
  };
  const job = { files, warms: true, prints: new RegExp(`${TRIVIAL_FILES} passed`) };
  const [alone, ours] = await bench.time(
    { ...job, name: 'Trivial files, Vitest', commands: [[process.execPath, 'node_modules/vitest/vitest.mjs', 'run']] },
    { ...job, name: 'Trivial files, --with', args: ['run', '--with', 'vitest'] },
  );
  const ratio = ours.seconds / alone.seconds;
  printTable(`${TRIVIAL_FILES} trivial Vitest files`, ['Vitest', 'With combwalk'], [[time(alone), time(ours)]]);
  bench.target(`${TRIVIAL_FILES} trivial Vitest files`, "1.3× Vitest's time", times(ratio), ratio <= 1.3);
}

/** A time for each file, with the spread of `SPREAD`, in an order that has nothing to do with the files' names. */
function fileTimes() {
  const weights = Array.from({ length: LARGE.files }, (_, at) => {
    const position = (((at * 617) % LARGE.files) / (LARGE.files - 1)) * (SPREAD.length - 1);
    const [below, above] = [SPREAD[Math.floor(position)], SPREAD[Math.ceil(position)]];
    return below * (above / below) ** (position % 1);
  });
  const scale = LARGE.totalMs / weights.reduce((sum, ms) => sum + ms);
  return weights.map((ms) => Math.round(ms * scale));
}

/** A real plan and run record. Only the first file runs, and the plan then gets all its walks back. */
async function recordsOfLargeProject(bench) {
  const text = "import { test } from 'node:test'; test('passes', () => {});";
  const dir = bench.project(
    Object.fromEntries(Array.from({ length: LARGE.files }, (_, at) => [`${at}.test.js`, text])),
  );
  await measure([process.execPath, CLI, 'run', '--with', 'node', '--shard', `1/${LARGE.files}`], dir);
  const runs = join(dir, '.combwalk/runs');
  const read = (name) => readFileSync(join(runs, readdirSync(runs)[0], name));
  return {
    plan: { ...JSON.parse(gunzipSync(read('plan.json'))), walks: [0, LARGE.files] },
    record: { ...JSON.parse(read('run.json')), shard: undefined, planned: LARGE.files },
  };
}

export async function largeProject(bench) {
  const { plan, record } = await recordsOfLargeProject(bench);
  const fileMs = fileTimes();
  const walkMs = (walk) => fileMs[Number.parseInt(plan.suites[0].dimensions[0].options[walk].id, 10)];
  const first = await simulate({ plan, record }, { functions: LARGE.functions, walkMs });
  engine.sortByTimes(plan, [first.summary]);
  const second = await simulate({ plan, record }, { functions: LARGE.functions, walkMs, after: first });
  const slowest = Math.max(...fileMs) / 1000;
  printTable(
    `25 minutes of tests in 1,000 files, the slowest of ${slowest.toFixed(1)} s, on 100 simulated functions`,
    ['Run', 'Batches', 'Time', 'Cost'],
    Object.entries({ first, second }).map(([name, { batches, seconds, cost }]) => [
      name,
      batches,
      `${seconds.toFixed(1)} s`,
      `$${cost.total.toFixed(3)}`,
    ]),
  );
  const beyond = second.seconds - slowest;
  bench.target(
    '1,000 test files on 100 functions (simulated)',
    'The slowest file and 20 s',
    `and ${beyond.toFixed(1)} s`,
    beyond <= 20,
  );
}
