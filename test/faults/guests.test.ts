import { spawnSync } from 'node:child_process';
import { expect, test } from 'vitest';
import { CLI, project } from '../support/project.js';
import { HEAD, messagesOf } from './processes.js';
import '../support/without-confirming.js';

/** Three walks leave `stubs` in place. The second fails, and the others go on past a serial action. */
const leaving = (stubs) =>
  project({
    'a.walk.ts': `${HEAD} import { createRequire } from 'node:module';
      const builtIn = createRequire(import.meta.url);
      const failure = new Error('its own');
      const refuse = () => { throw 'a stub was called'; };
      const { getOwnPropertyDescriptors, entries } = Object;
      const stubAll = (...owners) => {
        for (const owner of owners)
          for (const [key, { value, writable }] of entries(getOwnPropertyDescriptors(owner)))
            if (typeof value === 'function' && writable && key !== 'constructor') owner[key] = refuse;
      };
      export const s = suite('s', { timeoutMs: 300 })
        .action('n', [1, 2, 3], async (n, { state, log }) => { ${stubs}; log('%d', n); state.n = n; if (n === 2) throw failure; })
        .serial('mode', ['on'], () => {}, { undo: () => {} })
        .check('c', ({ state, picks }) => state.n === picks.n);`,
  });

test.each([
  ['modules', "stubAll(...['fs', 'util', 'url', 'timers', 'os', 'child_process'].map((name) => builtIn(name)))"],
  ['static functions', 'stubAll(JSON, Math, Reflect, Object, Array, Number, Promise, Date, String)'],
  [
    'globals',
    "for (const name of ['Map', 'Set', 'Promise', 'Buffer', 'Error', 'JSON', 'Object', 'Date']) globalThis[name] = refuse",
  ],
  ['sockets', "stubAll(builtIn('net').Socket.prototype, builtIn('async_hooks').AsyncLocalStorage.prototype)"],
  ['process', 'process.cwd = process.kill = process.exit = process.hrtime = process.getActiveResourcesInfo = refuse'],
])('stubs left on %s change no result', async (_, stubs) => {
  expect(await leaving(stubs).summary('run', '-j1')).toMatchObject({
    counts: { passed: 2, failed: 1 },
    failures: [{ message: 'its own', detail: { error: { location: { file: 'a.walk.ts' } }, logs: [{ text: '2' }] } }],
    errors: [],
  });
});

test.each(['Promise.prototype.then = () => {}', 'Array.prototype.push = refuse', 'Array.prototype.indexOf = () => -1'])(
  'a stub that breaks the worker fails the run, and does not hang it: %s',
  async (stub) => {
    const summary = await leaving(`if (n === 1) ${stub}`).summary('run', '-j1');
    expect(summary).toMatchObject({ code: 1, leftovers: [] });
    expect(summary.counts.failed + messagesOf(summary).length).toBeGreaterThan(1);
  },
);

test('a worker that is stopped is continued', async () => {
  const p = project({
    'a.walk.ts': `${HEAD} export const s = suite('s').action('n', [1, 2], () => void process.kill(process.pid, 'SIGSTOP'));`,
  });
  expect(await p.summary('run')).toMatchObject({ code: 0, counts: { passed: 2 } });
});

test.runIf(process.platform === 'linux')('a walk that keeps stopping its worker fails by name', async () => {
  const p = project({
    'a.walk.ts': `${HEAD} export const s = suite('s').action('n', [1, 2], (n) => { while (n === 2) process.kill(process.pid, 'SIGSTOP'); });`,
  });
  expect(await p.summary('run')).toMatchObject({ counts: { passed: 1 }, failures: [{ examples: ['s[n=2]'] }] });
});

test('a run that has too few file descriptors for its workers goes on with fewer, and undoes its actions', () => {
  const p = project({
    'a.walk.ts': `${HEAD} export const s = suite('s').serial('mode', ['on'], () => note('on'), { undo: () => note('off') })
      .param('v', [...Array(24).keys()]).check('c', () => sleep(100));`,
  });
  const args = ['-c', 'ulimit -n 40; exec "$@"', 'sh', process.execPath, CLI, 'run', '-j8'];
  const { status, stdout, stderr } = spawnSync('sh', args, { cwd: p.dir, encoding: 'utf8' });
  expect(stdout + stderr).toMatch(/only \d of 8 workers.*ulimit -n/);
  expect([status, p.notes()]).toEqual([0, ['on', 'off']]);
});
