import { expect, test } from 'vitest';
import { project, until } from '../support/project.js';
import { allGone, HEAD, messagesOf, startUntil } from './processes.js';
import '../support/without-confirming.js';

const tenWalks = (fourth) =>
  project({
    'a.walk.ts': `${HEAD} export const s = suite('s', { concurrency: 12 }).action('n', [1, 2, 3, 4, 5, 6, 7, 8, 9, 10], async (n) => {
      note(process.pid);
      if (n === 4) { ${fourth} }
      await sleep(1);
    });`,
  });

test.each([
  ['spins', 'for (;;);', /never yields/],
  ['spins in promises', 'for (;;) await 0;', /never yields/],
  ['never settles', 'await new Promise(() => {});', /Timed out after 500 ms/],
  ['prints without end', "for (;;) console.log('x'.repeat(1000));", /never yields/],
  ['exits with 0', 'process.exit(0);', /process\.exit\(0\)/],
  ['exits from a timer', 'setTimeout(() => process.exit(0), 5); await sleep(100);', /process\.exit\(0\)/],
  ['crashes natively', "await sleep(1); process.kill(process.pid, 'SIGSEGV');", /SIGSEGV/],
])('a walk that %s fails by name, its neighbours pass, and no process is left', async (_, code, message) => {
  const p = tenWalks(code);
  const summary = await p.summary('run', '--timeout', '500');
  expect(summary).toMatchObject({ code: 1, counts: { planned: 10, passed: 9, failed: 1 }, errors: [] });
  expect(summary.failures).toMatchObject([
    { step: 'n', examples: ['s[n=4]'], message: expect.stringMatching(message) },
  ]);
  await allGone(p.notes());
});

test('a walk that exhausts memory fails by name', async () => {
  const p = tenWalks('for (const kept = []; ; ) kept.push(new Array(1e6).fill(n));');
  const { stdout } = await p.start(['--reporter', 'json'], { env: { NODE_OPTIONS: '--max-old-space-size=96' } }).done;
  expect(JSON.parse(stdout)).toMatchObject({
    counts: { passed: 9, failed: 1 },
    failures: [{ examples: ['s[n=4]'], message: expect.stringContaining('out of memory') }],
  });
});

test('a crash past a barrier costs its neighbours a new pass, never a second segment in the same one', async () => {
  const p = project({
    'a.walk.ts': `${HEAD} import { writeFileSync } from 'node:fs';
      let started = 0;
      export const s = suite('s', { concurrency: 3 }).param('n', [1, 2, 3])
      .serial('mode', ['on'], () => note('on'), { undo: () => note('off') })
      .check('use', async ({ picks: { n } }) => {
        note(n);
        started++;
        await until(() => existsSync('crashed') || (n === 2 && started === 3));
        if (n !== 2) return;
        await sleep(20);
        writeFileSync('crashed', '');
        process.kill(process.pid, 'SIGKILL');
      });`,
  });
  const summary = await p.summary('run', '-j', '1');
  expect(summary).toMatchObject({ counts: { passed: 2, failed: 1 }, failures: [{ examples: ['s[n=2,mode=on]'] }] });
  // The third walk is a neighbour only if it had started by then.
  expect(p.notes().join(' ')).toMatch(/^on 1 2 3 off on 1 2( 3)? off$/);
});

test.each([
  ['a timer', "setTimeout(() => { throw new Error('stray'); }, 30);", /stray/],
  ['a promise', "Promise.reject(new Error('stray'));", /stray/],
  ['a late exit', 'setTimeout(() => process.exit(0), 100);', /process\.exit\(0\)/],
  ['an exit listener', "process.on('exit', () => { throw new Error('stray'); });", /stray/],
  ['a late loop', 'setTimeout(() => { for (;;); }, 100);', /never yields/],
])('%s outside any step fails the run, and no walk', async (_, code, message) => {
  const summary = await tenWalks(code).summary('run', '--timeout', '1000', '-j', '1');
  expect(summary).toMatchObject({ code: 1, verdict: 'failed', counts: { passed: 10 } });
  expect(messagesOf(summary)).toEqual([expect.stringMatching(message)]);
});

test.each([
  ['throws', "throw new Error('in the host');", /in the host/],
  ['exits', 'process.exit(0);', /process\.exit\(0\)/],
  ['spins', 'for (;;);', /never yields/],
])("the host of the run's fixtures fails the run if it %s, and they are still torn down", async (_, code, message) => {
  const p = project({
    'a.walk.ts': `${HEAD} const server = fixture({
        scope: 'run',
        setup: () => { const timer = setInterval(() => { if (existsSync('go')) { clearInterval(timer); note('now'); ${code} } }, 5); return 7; },
        teardown: (port) => note(port),
      });
      export const s = suite('s').use({ server }).check('c', () => hold('done'));`,
  });
  const run = await startUntil(p, 'done', ['run', '--timeout', '1500']);
  p.write('go', '');
  await until(() => p.notes().includes('now'));
  p.write('done', '');
  const summary = await run.summary();
  expect(summary).toMatchObject({ code: 1, verdict: 'failed' });
  expect(messagesOf(summary).join()).toMatch(message);
  expect(p.notes()).toContain(7);
});

test.each(['walk', 'suite', 'worker', 'run'])(
  'process.exit(0) in the teardown of a %s fixture fails the run',
  async (scope) => {
    const summary = await project({
      'a.walk.ts': `${HEAD} const it = fixture({ scope: '${scope}', setup: () => 1, teardown: () => process.exit(0) });
      export const s = suite('s').use({ it }).check('c', () => {});`,
    }).summary('run');
    expect(summary).toMatchObject({ code: 1, verdict: 'failed' });
    expect(JSON.stringify([summary.failures, summary.errors])).toContain('process.exit(0)');
  },
);

test('code that has timed out does not run on into the next serial action, undo or branch', async () => {
  const p = project({
    'a.walk.ts': `${HEAD} const goOn = async (name) => { for (;;) { note(name); await sleep(10); } };
      const slowly = async (name) => { note(name); await sleep(60); note(name); };
      export const s = suite('s', { timeoutMs: 400 }).action('n', [1, 2], (n) => n === 1 && goOn('walk'))
        .serial('mode', ['a', 'b'], (mode) => (mode === 'a' ? goOn('a') : slowly('b')), { undo: (mode) => slowly('undo ' + mode) });`,
  });
  expect(await p.summary('run')).toMatchObject({ counts: { failed: 2, blocked: 1, passed: 1 } });
  const inTurn = p.notes().filter((name, at, all) => name !== all[at - 1]);
  expect(inTurn).toEqual(['walk', 'a', 'undo a', 'walk', 'b', 'undo b']);
});

test('a run fixture whose setup finishes after its timeout blocks its walks, and is torn down', async () => {
  const p = project({
    'a.walk.ts': `${HEAD} const late = fixture({ scope: 'run', setup: () => sleep(500).then(() => note('up')), teardown: () => note('down') });
      export const s = suite('s', { timeoutMs: 200 }).use({ late }).check('c', () => {});
      export const other = suite('other').check('c', () => until(() => existsSync(NOTES)));`,
  });
  expect(await p.summary('run')).toMatchObject({ code: 1, counts: { blocked: 1, passed: 1 } });
  expect(p.notes()).toEqual(['up', 'down']);
});

test('a lazy option that never comes holds up neither a serial action nor a shared fixture', async () => {
  const summary = await project({
    'a.walk.ts': `${HEAD} import { lazy } from 'combwalk';
      const never = [lazy(() => new Promise(() => {}))];
      const pool = fixture({ scope: 'run', name: 'size', options: never, setup: () => {} });
      export const all = [suite('shared').use({ pool }).check('c', () => {}), suite('serial').serial('mode', never, () => {})];`,
  }).summary('run', '--timeout', '300');
  expect(summary).toMatchObject({ code: 1, counts: { planned: 2, passed: 0, missing: 0 } });
  expect(messagesOf(summary)).toEqual([expect.stringContaining('Timed out'), expect.stringContaining('Timed out')]);
});

test('a fake clock that is never restored hides no timeout', async () => {
  const summary = await project({
    'a.walk.ts': `${HEAD} import timers from 'node:timers';
      export const s = suite('s', { timeoutMs: 300 }).action('n', [1, 2, 3], (n) => {
        const never = () => ({ unref() {} });
        for (const on of [globalThis, timers]) Object.assign(on, { setTimeout: never, setInterval: never, setImmediate: never });
        Date.now = performance.now = () => 0;
        process.nextTick = globalThis.queueMicrotask = never;
        if (n === 2) return new Promise(() => {});
      });`,
  }).summary('run');
  expect(summary).toMatchObject({ counts: { passed: 2, failed: 1 }, failures: [{ examples: ['s[n=2]'] }] });
});

test('a flood of output fails its walk, and little of it or of a huge error is kept', async () => {
  const summary = await project({
    'a.walk.ts': `${HEAD} import { execSync } from 'node:child_process';
      export const s = suite('s').action('how', ['prints', 'throws', 'child prints'], (how) => {
        if (how === 'throws') throw new Error('x'.repeat(2e7));
        if (how === 'prints') for (let line = 0; line < 20; line++) console.log('x'.repeat(1e6));
        else execSync('head -c 30000000 /dev/zero', { stdio: 'inherit' });
      });`,
  }).summary('run');
  expect(summary.counts).toMatchObject({ passed: 1, failed: 2 });
  expect(summary.failures.map(({ message }) => message).join()).toContain('printed more than 16 MB');
  expect(JSON.stringify(summary).length).toBeLessThan(200_000);
});

test('what a package prints after an await belongs to its walk, however many quiet walks ran before', async () => {
  const summary = await project({
    'node_modules/talker/index.js': 'exports.say = (text) => console.log(text);',
    'a.walk.ts': `${HEAD} import { say } from 'talker';
      export const s = suite('s').action('n', Array.from({ length: 20000 }, (_, n) => n), async (n) => {
        await null;
        if (n === 19000) { say('mine'); throw new Error('failed'); }
      });`,
  }).summary('run', '--workers', '1');
  expect(summary.failures).toMatchObject([{ detail: { logs: [{ text: 'mine' }] } }]);
});

const STARTS_CHILDREN = `import { spawn } from 'node:child_process';
  import { once } from 'node:events';
  const start = async (script, detached) => note(Number((await once(spawn('sh', ['-c', script], { detached }).stdout, 'data'))[0]));
  const startAll = async () => {
    note(process.pid);
    await start('echo $$; exec sleep 300', false);
    await start('echo $$; exec sleep 300', true);
    await start('sleep 300 & echo $!', true);
    if (process.platform === 'linux') await start('setsid sleep 300 & echo $!; wait', false);
  };`;

test.each([
  ['passes', ''],
  ['exits', 'process.exit(1);'],
  ['spins', 'for (;;);'],
])('no child or grandchild, detached or not, outlives a walk that %s', async (_, code) => {
  const p = project({
    'a.walk.ts': `${HEAD}${STARTS_CHILDREN} export const s = suite('s').check('c', startAll).check('end', () => { ${code} });`,
  });
  await p.cli('run', '--timeout', '1000');
  await allGone(p.notes());
});

test.each([
  ['waits', "export const s = suite('s').check('c', async () => { await startAll(); await hold('now'); });"],
  ['spins as it is imported', "await startAll(); note('now'); for (;;);"],
])('nor a command that is killed while a suite %s', async (_, code) => {
  const p = project({ 'a.walk.ts': `${HEAD}${STARTS_CHILDREN} ${code}` });
  await (await startUntil(p, 'now')).kill();
  await allGone(p.notes().filter(Number));
});

test('Ctrl-C ends a file that spins as it is imported', async () => {
  const p = project({ 'a.walk.ts': "note(process.pid); note('now'); for (;;);" });
  const run = await startUntil(p, 'now');
  run.child.kill('SIGINT');
  expect((await run.done).code).toBe(130);
  await allGone(p.notes().filter(Number));
});

test('a worker that cannot load the suites ends the run with the reason, not in a loop', async () => {
  const p = project({
    'a.walk.ts': `${HEAD} import { writeFileSync } from 'node:fs';
      note('load');
      if (existsSync('broken')) throw new Error('no licence left');
      export const s = suite('s').action('n', [1, 2, 3], () => { writeFileSync('broken', ''); process.exit(1); });`,
  });
  const summary = await p.summary('run', '-j', '1');
  expect(summary).toMatchObject({ code: 2, counts: { failed: 1, missing: 2 }, stopped: 'error' });
  expect(messagesOf(summary).join()).toContain('no licence left');
  expect(p.notes().length).toBeLessThan(5);
});

test('progress names the walk that a run is waiting for', async () => {
  const p = project({
    'a.walk.ts': `${HEAD} export const s = suite('s').action('n', [1, 2, 3], (n) => n === 2 && hold('go'));`,
    'main.mjs': `import { writeFileSync } from 'node:fs';
      const { run } = await import(process.argv[2]);
      await run({ onEvent: ({ doing = '' }) => doing.includes('waiting') && (console.log(doing), writeFileSync('go', '')) });`,
  });
  const { stdout } = await p.start([new URL('../../dist/runner.js', import.meta.url).href], { entry: 'main.mjs' }).done;
  expect(stdout.split('\n')[0]).toBe('s, waiting for s[n=2]');
});
