import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { SIMULATED_CONCURRENCY, simulate } from '../../harness/simulated-run.js';
import { CLI } from '../runner/bench.js';
import { percent, printTable, times, whole } from '../runner/markdown.js';
import { measure } from '../runner/measure.js';
import { passing } from '../runner/work.js';

/** A real plan and run record, from a local run of that many walks. */
export async function recordsOf(bench, walks) {
  const dir = bench.project(passing(walks).files);
  const { code, stderr } = await measure([process.execPath, CLI], dir);
  if (code !== 0) throw new Error(stderr);
  const runs = join(dir, '.combwalk/runs');
  const read = (name) => JSON.parse(readFileSync(join(runs, readdirSync(runs)[0], name), 'utf8'));
  return { plan: read('plan.json'), record: read('run.json') };
}

export async function simulation(bench) {
  const rows = [];
  /** A first run, and a second that knows how long the first took. */
  const twice = async (records, functions, walkMs) => {
    const walks = records.record.planned;
    const ideal = (Math.max(1, walks / functions / SIMULATED_CONCURRENCY) * walkMs) / 1000;
    const first = await simulate(records, { functions, walkMs });
    const second = await simulate(records, { functions, walkMs, paces: first.paces });
    return [first, second].map(({ seconds, batches, cost, mostRounds }, at) => {
      const overhead = (cost.stepFunctions + cost.s3) / cost.lambda;
      const work = `${whole(walks)} of ${walkMs < 1000 ? `${walkMs} ms` : `${walkMs / 1000} s`}`;
      const charges = [cost.lambda, cost.stepFunctions + cost.s3].map((dollars) => `$${dollars.toFixed(3)}`);
      rows.push([
        work,
        whole(functions),
        ['first', 'second'][at],
        whole(batches),
        `${whole(seconds)} s`,
        `${whole(ideal)} s`,
        ...charges,
      ]);
      return { ratio: seconds / ideal, overhead, mostRounds };
    });
  };
  const worst = (results, key) => Math.max(...results.map((result) => result[key]));

  const million = await recordsOf(bench, 1_000_000);
  for (const functions of [10, 100]) await twice(million, functions, 1000);
  const wide = await twice(million, 1000, 1000);
  const hundred = await recordsOf(bench, 100);
  const few = await twice(hundred, 100, 10_000);
  await twice(await recordsOf(bench, 10_000), 100, 5);
  printTable(
    'On Lambda, simulated',
    ['Walks', 'Functions', 'Run', 'Invocations', 'Time', 'Ideal', 'Lambda', 'Step Functions and S3'],
    rows,
  );

  const [ratio, overhead, rounds] = [worst(wide, 'ratio'), worst(wide, 'overhead'), worst(few, 'mostRounds')];
  bench.target(
    '1 million walks of 1 s on 1,000 functions (simulated)',
    'Within 1.25× the ideal',
    times(ratio),
    ratio <= 1.25,
  );
  bench.target(
    'Their Step Functions and S3 charges (simulated)',
    "Under 15% of Lambda's",
    percent(overhead),
    overhead < 0.15,
  );
  bench.target(
    '100 walks of 10 s on 100 functions (simulated)',
    'One wave',
    rounds === 1 ? 'One wave' : `${rounds} waves`,
    rounds === 1,
  );
}
