import { expect, test, vi } from 'vitest';
import { numberFixtures } from '../../../lib/plan/fixture-numbers.js';
import { planSuites } from '../../../lib/plan/planner.js';
import { SuiteSpace } from '../../../lib/plan/suite-space.js';
import { WalkIndex } from '../../../lib/plan/walk-index.js';
import { suite } from '../../../lib/suite/api/builder.js';
import { fixture } from '../../../lib/suite/api/fixtures.js';
import { Scheduler, type Shrinker } from '../../../lib/worker/batches/scheduler.js';
import { BARE_SETTINGS } from '../../../lib/worker/protocol/limits.js';
import type { Notice, Progress } from '../../../lib/worker/protocol/protocol.js';
import type { Clock } from '../../../lib/worker/walk/clock.js';
import { ErrorReader } from '../../../lib/worker/walk/error-reader.js';
import { SharedFixtures } from '../../../lib/worker/walk/fixtures/shared-fixtures.js';
import { openProgram } from '../../../lib/worker/walk/program.js';
import { read } from '../../support/read-suite.js';

const TIMEOUT_MS = 1000;
const settled = () => new Promise((resolve) => setImmediate(resolve));

/** Time passes only in `work`, when the thread is busy, and in `wait`, when it is idle. Each `wait` ends in one tick. */
class TestClock implements Clock {
  readonly ticks = new Set<() => void>();
  private nowMs = 0;
  private waitedMs = 0;

  now = () => this.nowMs;
  idleMs = () => this.waitedMs;

  every(_: number, tick: () => void) {
    this.ticks.add(tick);
    return () => void this.ticks.delete(tick);
  }

  work(ms: number) {
    this.nowMs += ms;
  }

  async wait(ms: number) {
    this.nowMs += ms;
    this.waitedMs += ms;
    for (const tick of this.ticks) tick();
    await settled();
  }
}

/** A step at which each walk waits until the test releases it. */
function gates() {
  const started: unknown[] = [];
  const opens = new Map<unknown, () => void>();
  const hold = (value: unknown) => {
    started.push(value);
    return new Promise<void>((resolve) => opens.set(value, resolve));
  };
  const release = async (...values: unknown[]) => {
    for (const value of values) opens.get(value)();
    await settled();
  };
  return { started, hold, release };
}

function open(suites, { clock = new TestClock(), consider = (() => undefined) as Shrinker['consider'] } = {}) {
  const all = [suites].flat().map(read);
  const spaces = all.map((each) => new SuiteSpace(each));
  const index = new WalkIndex(planSuites(spaces, { seed: 1 }, { files: [], setupFiles: [] }));
  const notices: Notice[] = [];
  const runtime = {
    settings: { ...BARE_SETTINGS, timeoutMs: TIMEOUT_MS },
    errors: new ErrorReader(),
    notify: (notice: Notice) => void notices.push(notice),
    attribute: (_, work) => work(),
  };
  const shared = new SharedFixtures(runtime);
  const numbers = numberFixtures(all.map(({ resolved }) => resolved));
  const programs = all.map((each) => openProgram(runtime, each, (walk) => index.idOf(walk), shared, numbers));
  const watchdog = { allow: vi.fn() };
  const tools = { clock, watchdog, newShrinker: () => ({ consider }) };
  const scheduler = new Scheduler(runtime, index, programs, shared, tools);

  let lastId = 0;
  const run = (job = {}) => {
    const sent: Progress[] = [];
    const reports = () => sent.flatMap((each) => (each.type === 'report' ? each.report : []));
    const id = ++lastId;
    const batch = {
      id,
      sent,
      reports,
      isDone: false,
      details: () => reports().flatMap(({ details }) => details),
      count: (type: Progress['type']) => sent.filter((each) => each.type === type).length,
      /** By walk: its class of error, or else its outcome. */
      outcomes() {
        const endings = reports().flatMap(({ endings }) => endings);
        const runs = reports().flatMap(({ runs }) => runs);
        const byWalk = {};
        for (let at = 0; at < runs.length; at += 3) {
          const { errorClass, outcome } = endings[runs[at + 2]];
          for (let walk = runs[at]; walk < runs[at] + runs[at + 1]; walk++) byWalk[walk] = errorClass ?? outcome;
        }
        return byWalk;
      },
    };
    const whole = { walks: index.plan.walks, depth: 0, runSingly: false, ...job };
    void scheduler
      .run(id, whole, (progress) => sent.push(progress))
      .then(() => {
        batch.isDone = true;
      });
    return batch;
  };
  return { scheduler, clock, watchdog, notices, run };
}

const waiting = (count: number, hold, settings = {}, name = 's') =>
  suite(name, settings).action(
    'n',
    Array.from({ length: count }, (_, at) => at),
    hold,
  );

test('walks start in order, as many at a time as the concurrency allows, and the timer stops with the last', async () => {
  const { started, hold, release } = gates();
  const { run, clock } = open(waiting(4, hold, { concurrency: 2 }));
  const batch = run();
  expect(started).toEqual([0, 1]);
  await release(1);
  expect(started).toEqual([0, 1, 2]);
  await release(0, 2);
  expect([batch.isDone, clock.ticks.size]).toEqual([false, 1]);
  await release(3);
  expect(batch.outcomes()).toEqual({ 0: 'passed', 1: 'passed', 2: 'passed', 3: 'passed' });
  expect([batch.isDone, clock.ticks.size]).toEqual([true, 0]);
});

test('no walk starts before the supervisor has been told that it may', async () => {
  const frontiers: number[] = [];
  const { run, clock } = open(waiting(50, (n) => void frontiers.push(batch.reports().at(-1).frontier - n)));
  // The scheduler yields before it starts a walk, so `batch` is set by then.
  clock.work(1);
  const batch = run();
  await settled();
  expect(frontiers).toHaveLength(50);
  expect(Math.min(...frontiers)).toBe(1);
  expect(batch.reports().length).toBeLessThan(10);
});

test('synchronous walks let the event loop turn every few milliseconds, so a cut is heard', async () => {
  const clock = new TestClock();
  const step = vi.fn(() => clock.work(1));
  const { run, scheduler } = open(waiting(100, step), { clock });
  const batch = run();
  await settled();
  const before = step.mock.calls.length;
  expect(before).toBeGreaterThan(1);
  expect(before).toBeLessThan(10);
  scheduler.cut(batch.id);
  await settled();
  expect(step).toHaveBeenCalledTimes(before);
  expect(batch.sent).toContainEqual({ type: 'taken', end: before });
  expect(batch.isDone).toBe(true);
});

test('a batch stops at its bail, and one that is cut before it starts still runs one walk', async () => {
  const { run, scheduler, clock } = open(waiting(9, () => {}).check('odd', ({ picks }) => picks.n % 2 === 1));
  expect(run({ bail: 2 }).outcomes()).toEqual({ 0: 'CheckFailed', 1: 'passed', 2: 'CheckFailed' });
  clock.work(100);
  const cut = run({ walks: [5, 9] });
  scheduler.cut(cut.id);
  await settled();
  expect(cut.outcomes()).toEqual({ 5: 'passed' });
});

test('a worker with room asks once for more, and the next batch starts beside the last walks of this one', async () => {
  const { started, hold, release } = gates();
  const { run } = open(waiting(4, hold, { concurrency: 2 }));
  const first = run({ walks: [0, 2] });
  expect(first.count('hungry')).toBe(0);
  await release(0);
  expect(first.count('hungry')).toBe(1);
  const second = run({ walks: [2, 4] });
  expect(started).toEqual([0, 1, 2]);
  await release(2);
  await release(3);
  expect([first.isDone, second.isDone]).toEqual([false, true]);
  await release(1);
  expect([first.outcomes(), first.count('hungry'), second.count('hungry')]).toEqual([
    { 0: 'passed', 1: 'passed' },
    1,
    1,
  ]);
});

test('a walk times out at the first tick after its deadline, and no further walk starts in that worker', async () => {
  const { started, hold } = gates();
  const { run, clock, notices, watchdog } = open(waiting(3, hold));
  const batch = run();
  expect(watchdog.allow).toHaveBeenLastCalledWith(TIMEOUT_MS);
  await clock.wait(TIMEOUT_MS);
  expect(batch.outcomes()).toEqual({});
  await clock.wait(1);
  expect(batch.outcomes()).toEqual({ 0: 'TimeoutError' });
  expect(notices).toEqual([{ type: 'tainted' }]);
  expect([started, batch.isDone, batch.count('hungry')]).toEqual([[0], true, 0]);
});

test('a walk that is late while others held the thread is not blamed, unless it then waits a whole timeout more', async () => {
  const { hold, release } = gates();
  const { run, clock } = open(waiting(2, hold, { concurrency: 2 }));
  const batch = run();
  clock.work(3 * TIMEOUT_MS);
  await clock.wait(1);
  const crowdedOut = () => batch.reports().flatMap((report) => report.crowdedOut);
  expect(crowdedOut()).toEqual([]);
  await release(1);
  await clock.wait(TIMEOUT_MS);
  expect([crowdedOut(), batch.outcomes()]).toEqual([[1], { 0: 'TimeoutError' }]);
});

test('a walk that is late with the thread to itself is to blame', () => {
  const clock = new TestClock();
  const slow = waiting(1, () => clock.work(TIMEOUT_MS + 1));
  expect(open(slow, { clock }).run().outcomes()).toEqual({ 0: 'TimeoutError' });
});

test("when a round's time is up, its running walk is given up and does not fail", async () => {
  const { run, clock, watchdog } = open(waiting(1, gates().hold));
  const batch = run({ stopInMs: 200 });
  expect(watchdog.allow).toHaveBeenLastCalledWith(200);
  await clock.wait(200);
  expect(batch.isDone).toBe(false);
  await clock.wait(1);
  expect([batch.isDone, batch.outcomes()]).toEqual([true, {}]);
});

test('the time that walks wait for their turn is measured, unless a concurrency is set', async () => {
  const waitsWith = async (settings) => {
    const { hold, release } = gates();
    const { run, clock } = open(waiting(1, hold, settings));
    const batch = run();
    clock.work(10);
    await clock.wait(90);
    await release(0);
    return batch.reports().at(-1).waits;
  };
  expect(await waitsWith({})).toEqual({ walkMs: 100, idleMs: 90, longestMs: 100 });
  expect(await waitsWith({ concurrency: 1 })).toBeUndefined();
});

test('walks that run singly do not overlap, and each step is announced before it runs', async () => {
  const { started, hold, release } = gates();
  const { run, notices } = open(waiting(2, hold, { concurrency: 2 }));
  const batch = run({ runSingly: true });
  expect(started).toEqual([0]);
  expect(notices.at(-1)).toEqual({ type: 'at', walk: 0, at: 0 });
  await release(0);
  expect(batch.outcomes()).toEqual({ 0: 'passed' });
  expect(notices.slice(-3)).toMatchObject([{ walk: -1 }, { walk: 1, at: -1 }, { walk: 1, at: 0 }]);
});

test("a worker's walks take only the pool items of its share of the cap, and an item again once it is free", async () => {
  const { started, hold, release } = gates();
  const item = fixture({ pool: ['a', 'b', 'c', 'd'], setup: ({ item }) => item });
  const pooled = suite('s', { concurrency: 4 })
    .use({ held: item })
    .action('n', [0, 1, 2], (_, { held }) => hold(held));
  open(pooled).run({ capShare: { first: 1, count: 2 } });
  await settled();
  expect(started).toEqual(['b', 'c']);
  await release('c');
  expect(started).toEqual(['b', 'c', 'c']);
});

test("the next suite starts only when this one's walks have ended and its fixtures are torn down", async () => {
  const { started, hold, release } = gates();
  const server = fixture({ scope: 'suite', setup: () => 1, teardown: () => hold('teardown') });
  const named = (name: string) => waiting(1, () => hold(name), { concurrency: 2 }, name);
  const first = suite('first', { concurrency: 2 })
    .use({ server })
    .check('waits', () => hold('first'));
  open([first, named('second')]).run();
  await settled();
  expect(started).toEqual(['first']);
  await release('first');
  expect(started).toEqual(['first', 'teardown']);
  await release('teardown');
  expect(started).toEqual(['first', 'teardown', 'second']);
});

/** Two walks, each of which fails at the move `b`. */
const exploring = (moves: string[] = []) =>
  suite('s', { concurrency: 2 }).explore(
    'use',
    ({ action }) => [
      action('a', () => void moves.push('a')),
      action('b', () => {
        moves.push('b');
        throw new Error('b');
      }),
    ],
    { walks: 2 },
  );

test("a walk that is tried again repeats the record that it is given, and its failure's detail has that record", () => {
  const moves = [];
  const choices = { taken: ['a a a b'] };
  const batch = open(exploring(moves)).run({ walks: [1, 2], choices: { 1: choices } });
  expect(moves).toEqual(['a', 'a', 'a', 'b']);
  expect(batch.details()).toMatchObject([{ walk: 1, choices }]);
});

test('no walk starts while a failure is shrunk, and the failure is reported before the supervisor forgets it', async () => {
  const { hold, release } = gates();
  const consider = vi.fn().mockImplementationOnce((walk) => hold('shrinking').then(() => walk));
  const { run, notices } = open(exploring(), { consider });
  const batch = run({ choices: { 0: { taken: ['a b'] }, 1: { taken: ['b'] } }, mayShrink: false });
  await settled();
  expect(consider.mock.calls.map(([walk, isSafe]) => [walk.number, isSafe])).toEqual([[0, false]]);
  expect(batch.outcomes()).toEqual({});
  const told = vi.spyOn(notices, 'push').mockImplementation(() => Object.keys(batch.outcomes()).length);
  await release('shrinking');
  expect(told.mock.calls).toEqual([[{ type: 'shrinking' }]]);
  expect(told).toHaveReturnedWith(2);
});
