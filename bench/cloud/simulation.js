import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { SIMULATED_CONCURRENCY } from '../../harness/simulated-aws.js';
import { roundTrips, simulate } from '../../harness/simulated-run.js';
import { CLI } from '../runner/bench.js';
import { percent, printTable, whole } from '../runner/markdown.js';
import { measure } from '../runner/measure.js';
import { passing } from '../runner/work.js';
import { branching } from './work.js';

/** A real plan and run record, from a local run of the job. */
export async function recordsOf(bench, job) {
  const dir = bench.project(job.files);
  const { code, stderr } = await measure([process.execPath, CLI], dir);
  if (code !== 0) throw new Error(stderr);
  const runs = join(dir, '.combwalk/runs');
  const read = (name) => JSON.parse(readFileSync(join(runs, readdirSync(runs)[0], name), 'utf8'));
  return { plan: read('plan.json'), record: read('run.json') };
}

export async function simulation(bench) {
  const rows = [];
  /** A first run, and a second that knows how long the first took. */
  const twice = async (records, functions, walkMs, { note, meanMs = walkMs, ...more } = {}) => {
    const walks = records.record.planned;
    const ideal = (Math.max(1, walks / functions / SIMULATED_CONCURRENCY) * meanMs) / 1000;
    const first = await simulate(records, { functions, walkMs, ...more });
    const second = await simulate(records, { functions, walkMs, ...more, after: first });
    return [first, second].map(({ seconds, batches, cost: { parts: cost }, mostRounds }, at) => {
      const overhead = (cost.stepFunctions + cost.s3) / cost.lambda;
      const work = `${whole(walks)} of ${walkMs < 1000 ? `${walkMs} ms` : `${walkMs / 1000} s`}`;
      const charges = [cost.lambda, cost.stepFunctions + cost.s3].map((dollars) => `$${dollars.toFixed(3)}`);
      rows.push([
        note ? `${work}, ${note}` : work,
        whole(functions),
        ['first', 'second'][at],
        whole(batches),
        `${seconds < 200 ? seconds.toFixed(1) : whole(seconds)} s`,
        `${whole(ideal)} s`,
        ...charges,
      ]);
      return { ratio: seconds / ideal, overhead, mostRounds };
    });
  };
  const worst = (results, key) => Math.max(...results.map((result) => result[key]));

  const million = await recordsOf(bench, passing(1_000_000));
  for (const functions of [10, 100]) await twice(million, functions, 1000);
  const wide = await twice(million, 1000, 1000);
  const hundred = await recordsOf(bench, passing(100));
  const few = await twice(hundred, 100, 10_000);
  await twice(await recordsOf(bench, passing(10_000)), 100, 5);
  await twice(million, 1000, 1000, { note: 'with three SSM secrets', secrets: { A: '/a', B: '/b', C: '/c' } });
  const uneven = { note: 'the first tenth 20 s', walkMs: (walk) => (walk < 10_000 ? 20_000 : 1000), meanMs: 2900 };
  await twice(await recordsOf(bench, passing(100_000)), 100, 1000, uneven);
  const [ten, oneBranch, hundredBranches] = [passing(10), branching(10, 1), branching(10, 100)];
  const small = await recordsOf(bench, ten);
  const [one, many] = [await recordsOf(bench, oneBranch), await recordsOf(bench, hundredBranches)];
  await twice(small, 100, 5);
  await twice(many, 100, 5, { note: 'in 100 branches with an undo' });
  const first = await roundTrips(small, { functions: 100 });
  const smallTrips = Math.max(first.trips, (await roundTrips(small, { functions: 100, after: first })).trips);
  const branchTrips =
    ((await roundTrips(many, { functions: 100 })).trips - (await roundTrips(one, { functions: 100 })).trips) / 99;
  printTable(
    'On Lambda, simulated',
    ['Walks', 'Functions', 'Run', 'Batches', 'Time', 'Ideal', 'Lambda', 'Step Functions and S3'],
    rows,
  );

  const [ratio, overhead, rounds] = [worst(wide, 'ratio'), worst(wide, 'overhead'), worst(few, 'mostRounds')];
  bench.target(
    'Sequential round trips of a small run (simulated)',
    'At most 28',
    smallTrips.toFixed(1),
    smallTrips <= 28,
  );
  bench.target(
    'Those of a serial branch with an undo (simulated)',
    'At most 26',
    branchTrips.toFixed(1),
    branchTrips <= 26,
  );
  bench.target(
    '1 million walks of 1 s on 1,000 functions (simulated)',
    'Within 1.25× the ideal',
    `${ratio.toFixed(3)}×`,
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
