// Step Functions, Lambda, S3 and SSM as their published rates describe them. The stages that they call are the real ones.

import { importSources } from './import-sources.js';

export const engine = await importSources('simulation', [
  ...['batches/lambda-planner', 'cloud-backend', 'cost', 'machine/calls', 'machine/history'].map(
    (name) => `lib/backends/aws/${name}.ts`,
  ),
  'lib/engine/context.ts',
  'lib/engine/serial.ts',
  'lib/results/outcome-table.ts',
  'lib/commands/run/carry-out.ts',
  'lib/commands/run/slow-files-first.ts',
  'lib/commands/run/start-run.ts',
  'lib/search/space/ranges.ts',
  'lib/base/versions.ts',
  'harness/virtual-clock.ts',
]);
const { advanceCall, batchCall, serial, lambdaPlanner, meterOf, runsOf, OutcomeTable, membersOf, sizeOf, slice } =
  engine;

/** In milliseconds. */
export const ASSUMED_TIMES = {
  coldStart: 1000,
  /** Every job pays this, although a real function starts some workers early. */
  workerStart: 150,
  /** Another test runner, from its start to its first file. */
  runnerStart: 2000,
  request: 50,
  clientRequest: 80,
  transition: 50,
  /** A Distributed Map starts 100 children a second, and Lambda adds environments just as fast. */
  dispatch: 10,
  /** From the end of a Distributed Map's last child to the end of the Map. */
  distributedMap: 6000,
  /** Parameter Store answers 40 requests a second. */
  parameter: 25,
};
export const SIMULATED_CONCURRENCY = 12;
const FUNCTION_TIMEOUT_MS = 900_000;
const MEMORY_MB = 1769;
const KEYS_IN_A_PAGE = 1000;
const STAGES = ['advance', 'serial', 'batch'];

export const DEPLOYMENT = {
  stateMachine: 'arn:aws:states:us-east-1:0:stateMachine:simulated',
  functions: Object.fromEntries(STAGES.map((stage) => [stage, stage])),
  architecture: 'arm64',
};

export class SimulatedAws {
  /** All that was used, the client's requests and the waits of idle functions included. */
  used = [];
  /** The most walks that any batch had to run one after another. */
  mostRounds = 0;
  #idle = Object.fromEntries(STAGES.map((stage) => [stage, []]));
  #parameterAt = 0;
  #execution;

  /** `walkMs` gives the time of one segment from its walk's number. `objects` are the bucket's contents. */
  constructor(clock, { walkMs, times, objects }) {
    Object.assign(this, { clock, walkMs, times, objects });
  }

  /** Stands in for the client's `Connection`. */
  connection() {
    const requests = { reads: 0, writes: 0 };
    const answers = {
      GetAccountSettingsCommand: () => ({ AccountLimit: { ConcurrentExecutions: 10_000 } }),
      GetFunctionConcurrencyCommand: () => ({}),
      InvokeCommand: ({ FunctionName, Payload }) => {
        const event = JSON.parse(Payload);
        if (event.check) return this.#check(FunctionName, event.check);
        return this.#invoke(FunctionName, (context) => advanceCall(context, event, ''));
      },
      StartExecutionCommand: ({ input }) => {
        this.#execution = this.#execute(JSON.parse(input));
      },
      DescribeExecutionCommand: () => ({ status: 'RUNNING' }),
    };
    const send = (command) => this.#wait('clientRequest').then(() => answers[command.constructor.name](command.input));
    return {
      on: 'aws',
      patience: {},
      client: () => ({ send }),
      call: (_, request) => request(),
      store: () => this.#store(requests, 'clientRequest'),
      deployment: () => this.#wait('clientRequest').then(() => DEPLOYMENT),
      close: async () => {
        await this.#execution;
        this.used.push(['advance', { calls: 0, gbSeconds: 0, ...requests }]);
      },
    };
  }

  #wait(what, count = 1) {
    return this.clock.sleep(this.times[what] * count);
  }

  #store(requests, latency) {
    const { objects } = this;
    const request = (price) => {
      requests[price]++;
      return this.#wait(latency);
    };
    return {
      location: 's3://simulated',
      readsAtOnce: 50,
      get: (key) => request('reads').then(() => objects.get(key)),
      has: (key) => request('reads').then(() => objects.has(key)),
      renew: (key) => request('writes').then(() => objects.has(key)),
      put: (key, bytes) => request('writes').then(() => void objects.set(key, bytes)),
      create: (key, bytes) => request('writes').then(() => !objects.has(key) && !!objects.set(key, bytes)),
      // Only single keys are removed during a run. AWS charges nothing for that, so a write's price errs on the high side.
      remove: (key) => request('writes').then(() => void objects.delete(key)),
      list: async (folder) => {
        const inside = [...objects.keys()].filter((key) => key.startsWith(folder));
        const names = [...new Set(inside.map((key) => key.slice(folder.length).split('/')[0]))].sort();
        for (let page = 0; page <= names.length / KEYS_IN_A_PAGE; page++) await request('writes');
        return names;
      },
    };
  }

  /** The state machine of infra/state-machine.ts, without its failures. */
  async #execute(input) {
    for (let state = input; state.next !== 'done'; ) {
      state = await this.#task('advance', (context) => advanceCall(context, state, ''));
      await this.#wait('transition');
      const { protocol, run, turn, next } = state;
      const message = { protocol, run, turn };
      if (next === 'continue') state = await this.#wait('request').then(() => state.input);
      if (next === 'wait') await this.clock.sleep(state.seconds * 1000);
      if (next === 'serial') await this.#task('serial', (context, executor) => serial(context, message, executor));
      if (next === 'inline')
        await this.#map(state.batches, state.workers, { ...message, callsLeft: engine.CALLS_PER_INLINE_BATCH }, 0);
      if (next !== 'segments') continue;
      await this.#wait('request');
      await this.#map(
        JSON.parse(Buffer.from(this.objects.get(state.batchesKey))),
        state.workers,
        message,
        this.times.dispatch,
      );
      await this.#wait('distributedMap');
    }
  }

  async #map(items, workers, message, dispatchEveryMs) {
    let dispatchAt = 0;
    const slot = async () => {
      for (let item = items.shift(); item; item = items.shift()) {
        dispatchAt = Math.max(dispatchAt + dispatchEveryMs, this.clock.now);
        await this.clock.sleep(dispatchAt - this.clock.now + this.times.transition);
        for (let reply = { ...message, ...item, more: true }; reply.more; ) {
          reply = await this.#task('batch', (context, executor) => batchCall(context, reply, executor));
          await this.#wait('transition');
        }
        await this.#wait('transition');
      }
    };
    await Promise.all(Array.from({ length: Math.min(workers, items.length) }, slot));
  }

  #task(stage, work) {
    return this.#wait('transition').then(() => this.#invoke(stage, work));
  }

  async #invoke(stage, work) {
    const { clock } = this;
    let environment = this.#idle[stage].pop();
    const requests = environment?.requests ?? { reads: 0, writes: 0 };
    const before = { ...requests, at: clock.now };
    if (!environment) {
      const store = this.#store(requests, 'request');
      environment = { requests, store, runs: runsOf(store) };
      await this.#wait('coldStart');
    }
    const context = {
      runs: environment.runs,
      planner: lambdaPlanner,
      meter: meterOf(requests, MEMORY_MB, 'arm64'),
      timeLeftMs: () => before.at + FUNCTION_TIMEOUT_MS - clock.now,
    };
    const withWorker = (job) => (given, control, listener) =>
      this.#startWorker(environment, control.run).then(() => job(given, control, listener));
    const executor = {
      segments: withWorker((...given) => this.#segments(...given)),
      serial: withWorker(() => ({ serial: { status: 'done', started: true, patches: [], values: [] } })),
    };
    const reply = await work(context, executor, environment);
    const gbSeconds = ((clock.now - before.at) / 1000) * (MEMORY_MB / 1024);
    this.used.push([
      stage,
      { calls: 1, gbSeconds, reads: requests.reads - before.reads, writes: requests.writes - before.writes },
    ]);
    this.#idle[stage].push(environment);
    return reply;
  }

  #check(stage, { secrets }) {
    return this.#invoke(stage, async (_, __, { store }) => {
      await Promise.all([store.has('runs/check'), this.#readSecrets(secrets)]);
      const reply = { next: 'checked', version: engine.VERSION, protocol: engine.PROTOCOL, problems: [] };
      return { Payload: { transformToString: () => JSON.stringify(reply) } };
    });
  }

  /** A function fetches the bundle and the secrets once for each run. */
  async #startWorker(environment, run) {
    if (environment.run !== run.id)
      await Promise.all([environment.store.get('bundles/'), this.#readSecrets((await run.record()).settings.secrets)]);
    environment.run = run.id;
    await this.#wait('workerStart');
  }

  async #readSecrets(secrets) {
    const requests = Math.ceil(Object.keys(secrets).length / 10);
    if (requests === 0) return;
    this.#parameterAt = Math.max(this.#parameterAt + requests * this.times.parameter, this.clock.now);
    await this.clock.sleep(this.#parameterAt - this.clock.now + this.times.request);
  }

  /** Passes the walks in rounds of as many as run at a time, and starts no further round once it is cut. */
  async #segments({ walks: all, depth }, { cut, run, onWalksGiven }, listener) {
    const givenAt = this.clock.now;
    onWalksGiven?.();
    const suite = (await run.index()).suiteOf(all[0]);
    if (suite.plan.runnerStarts === 'shared') return this.#testFiles(all, suite);
    let end = all[0];
    let rounds = 0;
    listener?.onDone(0);
    do {
      const round = slice(all, end, Number.POSITIVE_INFINITY, SIMULATED_CONCURRENCY);
      end = round.at(-1);
      const tell = () => listener?.onTaken(end);
      if (end === all.at(-1) || cut.aborted) tell();
      else cut.addEventListener('abort', tell);
      await this.clock.sleep(this.walkMs(round[0]));
      cut.removeEventListener('abort', tell);
      listener?.onDone(sizeOf(round));
      this.mostRounds = Math.max(this.mostRounds, ++rounds);
    } while (end < all.at(-1) && !cut.aborted);

    const walks = slice(all, 0, end);
    const walksMs = Math.round(this.clock.now - givenAt);
    if ((await run.index()).suiteOf(walks[0]).pathOf(walks[0]).length > depth)
      return { end, walksMs, waiting: walks, states: Array(sizeOf(walks)).fill('j{}') };
    return { end, walksMs, outcomes: allPassed(walks) };
  }

  /** A function has one core, so its runner takes one file after another. */
  async #testFiles(walks, suite) {
    const details = Array.from(membersOf(walks), (walk) => {
      const tests = [{ name: 'test', status: 'passed', ms: 0 }];
      return {
        walk,
        testFiles: [[suite.plan.testSteps[0].name, { file: suite.idOf(walk), ms: this.walkMs(walk), tests }]],
      };
    });
    await this.#wait('runnerStart');
    for (const { walk } of details) await this.clock.sleep(this.walkMs(walk));
    return { end: walks.at(-1), details, outcomes: allPassed(walks) };
  }
}

function allPassed(walks) {
  const table = new OutcomeTable();
  for (let at = 0; at < walks.length; at += 2)
    table.fill(walks[at], walks[at + 1], table.codeOf({ outcome: 'passed' }));
  return table.pack(walks);
}
