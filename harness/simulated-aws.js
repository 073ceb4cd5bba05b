// Step Functions, Lambda and S3 as their published rates describe them. The stages that they call are the real ones.

import { importSources } from './import-sources.js';

export const engine = await importSources('simulation', [
  ...['advance', 'batch', 'context', 'decide/turns'].map((name) => `lib/engine/${name}.ts`),
  'lib/backends/aws/batches/lambda-planner.ts',
  'lib/backends/aws/cost.ts',
  'lib/backends/follow.ts',
  'lib/results/outcome-table.ts',
  'lib/space/ranges.ts',
  'lib/store/run-store.ts',
  'lib/base/versions.ts',
  'harness/virtual-clock.ts',
]);
const { advance, batch, lambdaPlanner, runsOf, OutcomeTable, PROTOCOL, sizeOf, slice } = engine;

const COLD_START_MS = 1000;
/** A warm function still starts a worker for each batch. */
const WORKER_START_MS = 150;
const REQUEST_MS = 50;
const TRANSITION_MS = 50;
/** A Distributed Map starts 100 children a second, and Lambda adds environments just as fast. */
const DISPATCH_EVERY_MS = 10;
const FUNCTION_TIMEOUT_MS = 900_000;
const MEMORY_GB = 1769 / 1024;
const KEYS_IN_A_PAGE = 1000;

export class SimulatedAws {
  usage = { calls: { advance: 0, serial: 0, batch: 0 }, gbSeconds: 0, reads: 0, writes: 0 };
  /** The most walks that any batch had to run one after another. */
  mostRounds = 0;
  #objects = new Map();

  constructor(clock, { walkMs, concurrency }) {
    Object.assign(this, { clock, walkMs, concurrency });
  }

  #request = (price) => {
    this.usage[price]++;
    return this.clock.sleep(REQUEST_MS);
  };

  store = {
    location: 's3://simulated',
    get: (key) => this.#request('reads').then(() => this.#objects.get(key)),
    has: (key) => this.#request('reads').then(() => this.#objects.has(key)),
    put: (key, bytes) => this.#request('writes').then(() => void this.#objects.set(key, bytes)),
    create: (key, bytes) =>
      this.#request('writes').then(() => !this.#objects.has(key) && !!this.#objects.set(key, bytes)),
    list: async (folder) => {
      const inside = [...this.#objects.keys()].filter((key) => key.startsWith(folder));
      const names = [...new Set(inside.map((key) => key.slice(folder.length).split('/')[0]))].sort();
      for (let page = 0; page <= names.length / KEYS_IN_A_PAGE; page++) await this.#request('writes');
      return names;
    },
  };

  /** The state machine of infra/state-machine.ts, for a run with no serial action. */
  async execute(run) {
    const advancer = this.#environment();
    for (let message = { protocol: PROTOCOL, run, turn: 0 }; ; ) {
      const next = await this.#invoke('advance', advancer, (context) => advance(context, message));
      await this.clock.sleep(TRANSITION_MS);
      if (next.next === 'done') return next;
      if (next.next !== 'segments') throw new Error(`The simulation has no state for "${next.next}".`);
      message = { protocol: PROTOCOL, run, turn: next.turn };
      await this.clock.sleep(TRANSITION_MS);
      await this.#map(JSON.parse(Buffer.from(await this.store.get(next.batchesKey))), next.workers, message);
    }
  }

  async #map(items, workers, message) {
    let dispatchAt = 0;
    const slot = async () => {
      const environment = this.#environment();
      for (let item = items.shift(); item; item = items.shift()) {
        dispatchAt = Math.max(dispatchAt + DISPATCH_EVERY_MS, this.clock.now);
        await this.clock.sleep(dispatchAt - this.clock.now + TRANSITION_MS);
        for (let reply = { ...message, ...item, more: true }; reply.more; ) {
          const segments = (job, control) => this.#segments(job, control);
          reply = await this.#invoke('batch', environment, (context) => batch(context, reply, { segments }));
          await this.clock.sleep(TRANSITION_MS);
        }
        await this.clock.sleep(TRANSITION_MS);
      }
    };
    await Promise.all(Array.from({ length: Math.min(workers, items.length) }, slot));
  }

  #environment() {
    return { runs: runsOf(this.store), isWarm: false };
  }

  async #invoke(stage, environment, work) {
    const { clock, usage } = this;
    await clock.sleep(TRANSITION_MS);
    const startedAt = clock.now;
    await clock.sleep(environment.isWarm ? (stage === 'batch' ? WORKER_START_MS : 0) : COLD_START_MS);
    environment.isWarm = true;
    const reply = await work({
      runs: environment.runs,
      planner: lambdaPlanner,
      timeLeftMs: () => startedAt + FUNCTION_TIMEOUT_MS - clock.now,
    });
    // The record of what it used.
    await this.#request('writes');
    usage.calls[stage]++;
    usage.gbSeconds += ((clock.now - startedAt) / 1000) * MEMORY_GB;
    return reply;
  }

  /** Passes the walks, `concurrency` at a time, and starts no more once it is cut. */
  async #segments(job, { cut }) {
    const { clock, walkMs, concurrency } = this;
    const startedAt = clock.now;
    const allMs = Math.ceil(sizeOf(job.walks) / concurrency) * walkMs;
    if (!cut.aborted)
      await Promise.race([clock.sleep(allMs), new Promise((resolve) => cut.addEventListener('abort', resolve))]);
    const rounds = Math.max(1, Math.ceil(Math.min(allMs, clock.now - startedAt) / walkMs));
    await clock.sleep(startedAt + rounds * walkMs - clock.now);
    this.mostRounds = Math.max(this.mostRounds, rounds);

    const walks = slice(job.walks, 0, Number.POSITIVE_INFINITY, rounds * concurrency);
    const table = new OutcomeTable();
    for (let at = 0; at < walks.length; at += 2)
      table.fill(walks[at], walks[at + 1], table.codeOf({ outcome: 'passed' }));
    return { end: walks.at(-1), outcomes: table.pack(walks) };
  }
}
