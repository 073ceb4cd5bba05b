import { expect, test } from 'vitest';
import { project } from '../support/project.js';
import { HEAD, messagesOf } from './processes.js';

const BLOCK = 'const block = (ms) => Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, ms);';
const suiteOf = (steps, before = '', concurrency = 12) =>
  project({
    'a.walk.ts': `${HEAD}${BLOCK}${before} export const s = suite('s', { concurrency: ${concurrency} })${steps};`,
  });
const FIVE = `.param('v', [1, 2, 3, 4, 5])`;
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
    await sleep(picks.v === 1 ? 10 : 150);
    if (picks.v === 1) setTimeout(async () => { ${code} }, 1);
  })`).summary('run', '-j1', '--timeout', '600', '--retry', '1');
    expect(summary).toMatchObject({ code: 1, counts: { passed: 3 }, failures: [], flaky: [] });
    expect(summary.errors).toMatchObject([{ kind: 'stray', message: expect.stringMatching(why) }]);
    expect(messagesOf(summary)[0]).toContain('s[v=1] left running');
  },
);

test('a walk that runs by itself is not blamed for a timer that the walk before it left spinning', async () => {
  const steps = `.action('v', [1, 2], (v) => (v === 1 ? void setTimeout(() => { for (;;); }, 1) : sleep(150)))`;
  const summary = await suiteOf(steps, '', 1).summary('run', '-j1', '--timeout', '600');
  expect(summary).toMatchObject({ code: 1, counts: { passed: 2 }, failures: [] });
});

test('a walk is not charged with the time for which an earlier one left the thread blocked', async () => {
  const summary = await suiteOf(`.param('v', [1, 2]).check('c', async ({ picks }) => {
    if (picks.v === 1) return void setTimeout(() => block(900), 30);
    await sleep(100);
    await sleep(100);
  })`).summary('run', '-j1', '--timeout', '800');
  expect(summary).toMatchObject({ code: 0, counts: { passed: 2 } });
});

test.each([
  ['after a shared fixture', `.use({ server })${FIVE}.check('c', () => void block(350))`],
  ['between two waits', `${FIVE}.check('c', async () => { await sleep(20); block(350); await sleep(1); })`],
  ['in a shared queue', `.use({ server })${FIVE}.check('c', ({ server }) => server.ask())`],
])('walks that block the thread %s pass, although together they outlast the timeout', async (_, steps) => {
  const server = `const server = fixture({ scope: 'worker', setup: async () => {
    const queue = [];
    setInterval(() => queue.length > 0 && (block(350), queue.shift()()), 5).unref();
    await sleep(20);
    return { ask: () => new Promise((done) => queue.push(done)) };
  } });`;
  const summary = await suiteOf(steps, server).summary('run', '-j1', '--timeout', '700');
  expect(summary).toMatchObject({ code: 0, counts: { passed: 5 }, errors: [], leftovers: [], warnings: RAN_ALONE });
});

test('clean-ups that block the thread do not time each other out', async () => {
  const steps = `${FIVE}.check('c', async ({ defer }) => defer(async () => { await sleep(20); block(250); await sleep(20); }))`;
  const summary = await suiteOf(steps).summary('run', '-j1', '--timeout', '700');
  expect(summary).toMatchObject({ code: 0, counts: { passed: 5 } });
});

test('past a barrier, only the walk that is slow by itself fails, and each fixture is torn down once', async () => {
  const p = suiteOf(
    `.param('v', [1, 2, 3, 4]).use({ own }).serial('mode', ['on'], () => {})
      .check('c', async ({ picks: { v } }) => { await sleep(v === 1 ? 900 : 20); if (v > 1) block(350); await sleep(1); })`,
    `const own = fixture({ setup: () => (note('up'), 1), teardown: () => note('down') });`,
  );
  const summary = await p.summary('run', '-j1', '--timeout', '700');
  expect(summary).toMatchObject({ counts: { passed: 3, failed: 1 }, errors: [], warnings: RAN_ALONE });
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
