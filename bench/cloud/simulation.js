import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { engine, SimulatedAws } from '../../harness/simulated-aws.js';
import { CLI } from '../runner/bench.js';
import { percent, printTable, times, whole } from '../runner/markdown.js';
import { measure } from '../runner/measure.js';
import { passing } from '../runner/work.js';

const { costOf, firstTurn, followStore, RunStore, VirtualClock } = engine;
const CONCURRENCY = 12;
/** That of lib/backends/aws/cloud-backend.ts. */
const LEASE_MS = 40_000;
const WEEK_MS = 7 * 86_400_000;

/** A real plan and run record, from a local run of that many walks. */
export async function recordsOf(bench, walks) {
  const dir = bench.project(passing(walks).files);
  const { code, stderr } = await measure([process.execPath, CLI], dir);
  if (code !== 0) throw new Error(stderr);
  const runs = join(dir, '.combwalk/runs');
  const read = (name) => JSON.parse(readFileSync(join(runs, readdirSync(runs)[0], name), 'utf8'));
  return { plan: read('plan.json'), record: read('run.json') };
}

/** Runs the plan from the start of its execution to the end, with a client that follows it. */
export async function simulate({ plan, record }, { functions, walkMs, paces }) {
  const clock = new VirtualClock();
  const aws = new SimulatedAws(clock, { walkMs, concurrency: CONCURRENCY });
  return clock.run(async () => {
    const run = new RunStore(aws.store, record.id);
    const settings = { ...record.settings, workers: functions, leaseMs: LEASE_MS };
    await run.begin({ ...record, settings }, plan, { ...firstTurn(plan, plan.walks, false), paces });
    const startedAt = clock.now;
    const following = followStore(run, new Proxy({}, { get: () => () => {} }), async () => {});
    const { verdict, counts } = await aws.execute(record.id);
    const seconds = (clock.now - startedAt) / 1000;
    await following;
    if (verdict !== 'passed' || counts.passed !== record.planned) throw new Error(`The simulated run is ${verdict}.`);
    const { usage, mostRounds } = aws;
    return {
      seconds,
      mostRounds,
      batches: usage.calls.batch,
      cost: costOf(usage, 'arm64'),
      paces: (await run.lastTurn()).paces,
    };
  }, WEEK_MS);
}

export async function simulation(bench) {
  const rows = [];
  /** A first run, and a second that knows how long the first took. */
  const twice = async (records, functions, walkMs) => {
    const walks = records.record.planned;
    const ideal = (Math.max(1, walks / functions / CONCURRENCY) * walkMs) / 1000;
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
