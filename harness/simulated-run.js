import { engine, SimulatedAws } from './simulated-aws.js';

const { costOf, firstTurn, followStore, RunStore, VirtualClock } = engine;
export const SIMULATED_CONCURRENCY = 12;
/** That of lib/backends/aws/cloud-backend.ts. */
const LEASE_MS = 40_000;
const WEEK_MS = 7 * 86_400_000;

/** Runs the plan from the start of its execution to the end, with a client that follows it. */
export async function simulate({ plan, record }, { functions, walkMs, paces }) {
  const clock = new VirtualClock();
  const aws = new SimulatedAws(clock, { walkMs, concurrency: SIMULATED_CONCURRENCY });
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
