import { setTimeout } from 'node:timers/promises';
import { setFlagsFromString } from 'node:v8';
import { runInNewContext } from 'node:vm';
import { expect, test } from 'vitest';
import { poolPlanner } from '../../../../lib/backends/pool/pool-planner.js';
import { WorkerPool } from '../../../../lib/backends/pool/worker-pool.js';
import { FORMAT } from '../../../../lib/base/versions.js';
import { firstTurn } from '../../../../lib/engine/decide/turns.js';
import { layOut, numbered } from '../../../../lib/plan/planner.js';
import { PASSED } from '../../../../lib/results/ending.js';
import { OutcomeTable } from '../../../../lib/results/outcome-table.js';
import { append, membersOf } from '../../../../lib/search/space/ranges.js';
import { RunStore } from '../../../../lib/store/run-store.js';
import { memoryStore } from '../../../faults/simulation/faulty-store.js';
import { diceOf, scenarioOf } from '../../../faults/simulation/scenario.js';
import { productOf } from '../../../support/planted.js';

/** One suite of `walks` walks for each option of its serial action, if it has one. */
function planOf(walks, branches, scopes) {
  const dimension = (name, kind, length) => ({
    name,
    kind,
    options: Array.from({ length }, (_, id) => ({ id: `${id}` })),
  });
  const dimensions = [...(branches ? [dimension('s', 'serial', branches)] : []), dimension('p', 'param', walks)];
  const serial = { undo: false, idempotent: false };
  const stages = dimensions.map(({ kind }, at) => ({
    kind: 'dimension',
    dimension: at,
    ...(kind === 'serial' && { serial }),
  }));
  const shape = { name: 'a', file: 'a.walk.ts', dimensions, stages, sources: {} };
  const suite = {
    ...shape,
    ...layOut(shape, productOf(dimensions.map(({ options }) => options.length)), 1),
    valid: '1',
  };
  return { format: FORMAT, files: [], setupFiles: [], ...numbered([suite]), scopes, seeded: false, warnings: [] };
}

/** Drives the real engine and pool with workers that only record what they are asked. `onWalk` stands for a walk's code. */
async function drive({ walks, branches = 0, scopes = [], size = 2, onWalk = () => {}, canOpen = true }) {
  const plan = planOf(walks, branches, scopes);
  const log = [];
  let launched = 0;
  const launch = (slot) => {
    const name = slot === undefined ? 'fixtures' : `worker ${++launched}`;
    const end = (how) => async () => {
      worker.death ??= log.push([name, how]);
    };
    const worker = {
      coverage: [],
      release: async () => {},
      close: end('closed'),
      kill: end('killed'),
      takeErrors: () => [],
      takeAsides: () => ({ errors: [], output: [], leftovers: [], warnings: [] }),
    };
    const open = async () => {
      if (!canOpen) throw new Error('No memory.');
    };
    async function segments(job, { cut }, listener) {
      await open();
      const table = new OutcomeTable();
      const work = { end: job.walks[0], waiting: [], states: [] };
      for (const walk of membersOf(job.walks)) {
        if (cut.aborted && walk > job.walks[0]) break;
        work.end = walk + 1;
        await onWalk(walk, worker, job);
        if (worker.death) return { ...work, lost: [walk, walk + 1], outcomes: table.pack(job.walks) };
        log.push([name, walk]);
        if (branches && job.depth === 0) {
          append(work.waiting, walk, walk + 1);
          work.states.push('{}');
        } else table.fill(walk, walk + 1, table.codeOf(PASSED));
        listener.onDone(1);
      }
      listener.onTaken(work.end);
      listener.onHungry();
      return { ...work, outcomes: table.pack(job.walks) };
    }
    async function serial({ kind }) {
      log.push([name, kind]);
      const values = kind === 'setup' ? [{ key: '0', name: 'server', value: '1' }] : [];
      return { serial: { status: 'done', started: true, patches: [], values } };
    }
    return { worker, hasWorked: true, prepare: open, segments, serial, takeLastAsides: worker.takeAsides };
  };

  const run = new RunStore(memoryStore(), 'run');
  const settings = { ...scenarioOf(diceOf(0)).settings, workers: size, retry: 0, bail: undefined };
  const turn = firstTurn(plan, plan.walks, true);
  await run.begin({ format: FORMAT, id: 'run', startedAt: Date.now(), planned: plan.walks[1], settings }, plan, turn);
  const watcher = new Proxy({}, { get: () => () => {} });
  await new WorkerPool(size, launch, () => undefined).drive(
    { runs: () => run, planner: poolPlanner },
    run,
    turn,
    watcher,
  );
  const ran = log.filter(([, what]) => typeof what === 'number');
  const workersOf = (test) => new Set(ran.filter(([, walk]) => test(walk)).map(([name]) => name));
  return { log, ran: ran.map(([, walk]) => walk).sort((a, b) => a - b), workersOf, summary: await run.summary() };
}

const upTo = (length) => Array.from({ length }, (_, at) => at);

test('every walk runs once, and an idle worker takes over the slow walks that another has not started', async () => {
  const { ran, workersOf, summary } = await drive({ walks: 80, onWalk: (walk) => walk < 20 && setTimeout(40) });
  expect(ran).toEqual(upTo(80));
  expect(workersOf((walk) => walk < 20).size).toBe(2);
  expect(summary.verdict).toBe('passed');
});

test('the states of a batch are freed once it has ended', async () => {
  const states = [];
  await drive({ walks: 4, branches: 1, onWalk: (_, __, job) => job.states && states.push(new WeakRef(job.states)) });
  await setTimeout(0);
  setFlagsFromString('--expose-gc');
  runInNewContext('gc')();
  expect(states.map((each) => each.deref())).toEqual(Array(4).fill(undefined));
});

test('one walk starts one worker, however large the pool is', async () => {
  const { log } = await drive({ walks: 1, size: 8, onWalk: () => setTimeout(250) });
  expect(log).toEqual([
    ['worker 1', 0],
    ['worker 1', 'closed'],
  ]);
});

test('a worker that dies is replaced, and the walk that it lost runs again', async () => {
  let deaths = 0;
  const onWalk = (walk, worker) => walk === 3 && deaths++ === 0 && worker.kill();
  const { ran, workersOf, summary } = await drive({ walks: 10, size: 1, onWalk });
  expect(ran).toEqual(upTo(10));
  expect(workersOf((walk) => walk >= 3)).toEqual(new Set(['worker 2']));
  expect(summary.counts.passed).toBe(10);
});

test('a worker in which code timed out is closed before the next serial action', async () => {
  let taints = 0;
  const onWalk = (_, worker) => taints++ === 0 && Object.assign(worker, { isTainted: true });
  const { log } = await drive({ walks: 1, branches: 1, size: 1, onWalk });
  expect(log.slice(0, 3)).toEqual([
    ['worker 1', 0],
    ['worker 1', 'closed'],
    ['worker 2', 'serial'],
  ]);
});

test("the run's fixtures have a worker of their own, which outlives the others", async () => {
  const { log } = await drive({ walks: 1, scopes: ['run'] });
  expect(log.map((line) => line.join(' '))).toEqual([
    'fixtures setup',
    'worker 1 0',
    'worker 1 closed',
    'fixtures teardown',
    'fixtures closed',
  ]);
});

test('workers that cannot be opened leave the run incomplete, with the reason', async () => {
  const { summary } = await drive({ walks: 5, canOpen: false });
  expect(summary).toMatchObject({ verdict: 'incomplete', counts: { missing: 5 }, errors: [{ message: 'No memory.' }] });
});
