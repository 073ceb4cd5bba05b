import { expect, test } from 'vitest';
import { project } from '../support/project.js';
import { HEAD, messagesOf } from './processes.js';
import '../support/without-confirming.js';

const BLOCK = 'const block = (ms) => Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, ms);';
const suiteOf = (steps, before = '', concurrency = 12) =>
  project({
    'a.walk.ts': `${HEAD}${BLOCK}${LEAVE}${before} export const s = suite('s', { concurrency: ${concurrency} })${steps};`,
  });
/** Many short blocks outlast a timeout together, and leave each walk most of that timeout to spare on a busy machine. */
const TWELVE = `.param('v', ${JSON.stringify(Array.from({ length: 12 }, (_, at) => at + 1))})`;
/** `leave` sets a timer, and `timerHasFired()` waits for it if it is pending in this worker. */
const LEAVE = `let isPending = false;
  const leave = (ms, code) => { isPending = true; setTimeout(() => { isPending = false; code(); }, ms); };
  const timerHasFired = () => until(() => !isPending);`;
const RAN_ALONE = [expect.stringContaining('have to run again, alone')];

test.each([
  ['spins', 'for (;;);', /never yields/],
  ['spins in promises', 'for (;;) await 0;', /never yields/],
  ['crashes', "process.kill(process.pid, 'SIGKILL');", /SIGKILL/],
  ['exits', 'process.exit(0);', /process\.exit/],
])(
  "a timer that a walk left %s in its neighbour's time: no walk is blamed, and no retry hides it",
  async (_, code, why) => {
    const summary = await suiteOf(`.param('v', [1, 2, 3]).check('c', async ({ picks }) => {
    await sleep(10);
    if (picks.v === 1) leave(1, async () => { ${code} });
    else await timerHasFired();
  })`).summary('run', '-j1', '--timeout', '600', '--retry', '1');
    expect(summary).toMatchObject({ code: 1, counts: { passed: 3 }, failures: [], flaky: [] });
    expect(summary.errors).toMatchObject([{ kind: 'stray', message: expect.stringMatching(why) }]);
    expect(messagesOf(summary)[0]).toContain('s[v=1] left running');
  },
);

test('a walk that runs by itself is not blamed for a timer that the walk before it left spinning', async () => {
  const steps = `.action('v', [1, 2], (v) => (v === 1 ? leave(1, () => { for (;;); }) : timerHasFired()))`;
  const summary = await suiteOf(steps, '', 1).summary('run', '-j1', '--timeout', '600');
  expect(summary).toMatchObject({ code: 1, counts: { passed: 2 }, failures: [] });
});

test('a walk is not charged with the time for which an earlier one left the thread blocked', async () => {
  const summary = await suiteOf(`.param('v', [1, 2]).check('c', async ({ picks }) => {
    if (picks.v === 1) return leave(30, () => block(900));
    await timerHasFired();
    await sleep(100);
  })`).summary('run', '-j1', '--timeout', '800');
  expect(summary).toMatchObject({ code: 0, counts: { passed: 2 } });
});

test.each([
  ['after a shared fixture', `.use({ server })${TWELVE}.check('c', () => void block(150))`],
  ['between two waits', `${TWELVE}.check('c', async () => { await sleep(20); block(150); await sleep(1); })`],
  ['in a shared queue', `.use({ server })${TWELVE}.check('c', ({ server }) => server.ask())`],
])('walks that block the thread %s pass, although together they outlast the timeout', async (_, steps) => {
  const server = `const server = fixture({ scope: 'worker', setup: async () => {
    const queue = [];
    setInterval(() => queue.length > 0 && (block(150), queue.shift()()), 5).unref();
    await sleep(20);
    return { ask: () => new Promise((done) => queue.push(done)) };
  } });`;
  const summary = await suiteOf(steps, server).summary('run', '-j1', '--timeout', '700');
  expect(summary).toMatchObject({ code: 0, counts: { passed: 12 }, errors: [], leftovers: [], warnings: RAN_ALONE });
});

test('clean-ups that block the thread do not time each other out', async () => {
  const steps = `${TWELVE}.check('c', async ({ defer }) => defer(async () => { await sleep(20); block(110); await sleep(20); }))`;
  const summary = await suiteOf(steps).summary('run', '-j1', '--timeout', '700');
  expect(summary).toMatchObject({ code: 0, counts: { passed: 12 } });
});

test('past a barrier, only the walk that is slow by itself fails, and each fixture is torn down once', async () => {
  const p = suiteOf(
    `${TWELVE}.use({ own }).serial('mode', ['on'], () => {})
      .check('c', async ({ picks: { v } }) => { await sleep(v === 1 ? 900 : 20); if (v > 1) block(100); await sleep(1); })`,
    `const own = fixture({ setup: () => (note('up'), 1), teardown: () => note('down') });`,
  );
  const summary = await p.summary('run', '-j1', '--timeout', '700');
  expect(summary).toMatchObject({ counts: { passed: 11, failed: 1 }, errors: [], warnings: RAN_ALONE });
  expect(summary.failures).toMatchObject([{ examples: ['s[v=1,mode=on]'], message: 'Timed out after 700 ms.' }]);
  const count = (word) => p.notes().filter((each) => each === word).length;
  expect(count('down')).toBe(count('up'));
});

test('a replay ends an action that has timed out before it undoes it', async () => {
  const p = suiteOf(`.serial('mode', ['on'], async () => { for (;;) { note('apply'); await sleep(20); } },
    { timeoutMs: 100, undo: async () => { note('undo'); await sleep(100); } }).check('c', () => {})`);
  expect((await p.cli('replay', 's[mode=on]')).code).toBe(1);
  expect(p.notes().filter((word, at, all) => word !== all[at - 1])).toEqual(['apply', 'undo']);
});
