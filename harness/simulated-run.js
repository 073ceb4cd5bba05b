import { ASSUMED_TIMES, engine, SIMULATED_CONCURRENCY, SimulatedAws } from './simulated-aws.js';

const { CloudBackend, carryOut, costOf, startRun, VirtualClock } = engine;
const WEEK_MS = 7 * 86_400_000;

/**
 * Runs the plan with the real client, from its first request to its last, on functions that are all cold. `walkMs` is a
 * number, or a function of a walk's number. `after` is the result of an earlier simulation, whose bucket this one uses.
 */
export async function simulate(
  { plan, record },
  { functions, walkMs, secrets = {}, times = ASSUMED_TIMES, after = undefined },
) {
  const clock = new VirtualClock();
  clock.now = after?.endedAt ?? clock.now;
  const objects = new Map(after?.objects);
  const aws = new SimulatedAws(clock, { walkMs: typeof walkMs === 'function' ? walkMs : () => walkMs, times, objects });
  return clock.run(async () => {
    const startedAt = clock.now;
    const connection = aws.connection();
    const backend = new CloudBackend(connection, await connection.deployment(), true);
    const settings = {
      ...record.settings,
      workers: functions,
      leaseMs: backend.defaults.leaseMs,
      secrets,
      concurrency: SIMULATED_CONCURRENCY,
    };
    const listener = { onEvent() {} };
    const bundleFor = async () => ({ hash: record.bundle, zip: async () => new Uint8Array() });
    const { run, turn } = await startRun(
      backend,
      { plan, record: { ...record, startedAt, settings }, bundleFor },
      listener,
    );
    const { result: summary } = await carryOut(backend, run, turn, undefined, listener);
    const seconds = (clock.now - startedAt) / 1000;
    await connection.close();
    if (summary.verdict !== 'passed' || summary.counts.passed !== record.planned)
      throw new Error(`The simulated run is ${summary.verdict}.`);
    const cost = costOf(aws.used, 'arm64');
    return {
      seconds,
      summary,
      mostRounds: aws.mostRounds,
      batches: summary.batches,
      cost,
      objects,
      endedAt: clock.now,
    };
  }, WEEK_MS);
}

/** The requests that a run makes one after another: its time in a world where each takes a second, and nothing else takes any. */
export async function roundTrips(records, options) {
  const nothing = Object.fromEntries(Object.keys(ASSUMED_TIMES).map((name) => [name, 0]));
  const result = await simulate(records, {
    ...options,
    walkMs: 0,
    times: { ...nothing, request: 1000, clientRequest: 1000 },
  });
  return { ...result, trips: result.seconds };
}
