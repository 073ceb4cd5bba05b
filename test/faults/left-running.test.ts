import { once } from 'node:events';
import { createServer as createHttpServer } from 'node:http';
import { createServer } from 'node:net';
import { expect, onTestFinished, test } from 'vitest';
import { project } from '../support/project.js';
import '../support/without-confirming.js';

const HEAD = `import { execFile } from 'node:child_process';
  import { once } from 'node:events';
  import { existsSync } from 'node:fs';
  import { readFile } from 'node:fs/promises';
  import { connect } from 'node:net';
  import { setTimeout as sleep } from 'node:timers/promises';
  import { promisify } from 'node:util';
  import { eventually, suite } from 'combwalk';
  const late = () => { throw new Error('late'); };`;
/** Longer than a worker takes to end by itself. */
const LATE_MS = 1500;

async function portOf(server) {
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => server.close());
  return server.address().port;
}

const answersLate = () =>
  portOf(
    createServer((socket) =>
      socket.on('error', () => {}).on('data', (data) => setTimeout(() => socket.write(data), LATE_MS)),
    ),
  );

test.each([
  ['a timer', () => `setTimeout(late, ${LATE_MS})`, /late/],
  ['a chain of timers', () => `sleep(${LATE_MS / 2}).then(() => sleep(${LATE_MS / 2})).then(late)`, /late/],
  ['a child process', () => `promisify(execFile)('sh', ['-c', 'sleep ${LATE_MS / 1000}; exit 1'])`, /Command failed/],
  ['a read', () => "readFile('package.json').then(() => readFile('absent'))", /ENOENT/],
  [
    'an HTTP request',
    async () =>
      `fetch('http://127.0.0.1:${await portOf(createHttpServer((_, reply) => setTimeout(() => reply.end(), LATE_MS)))}').then(late)`,
    /late/,
  ],
])('%s that a step did not await fails the run', async (_, codeOf, message) => {
  const p = project({
    // Naming `Response` loads Node's HTTP client, which a busy machine could not do within the timeout.
    'a.walk.ts': `${HEAD} new Response(); export const s = suite('s', { timeoutMs: 200 }).check('c', () => void ${await codeOf()});`,
  });
  expect(await p.summary('run')).toMatchObject({
    code: 1,
    counts: { passed: 1 },
    errors: [{ kind: 'stray', message: expect.stringMatching(message) }],
  });
});

test('a connection is waited for while it owes a reply, and an idle one is not named', async () => {
  const p = project({
    'a.walk.ts': `${HEAD} let socket;
      export const s = suite('s').action('reply', ['awaited', 'dropped'], async (reply) => {
        socket ??= connect(${await answersLate()}, '127.0.0.1');
        socket.write('query');
        if (reply === 'awaited') await once(socket, 'data');
        else once(socket, 'data').then(late);
      });`,
  });
  expect(await p.summary('run', '-j1')).toMatchObject({
    code: 1,
    errors: [{ message: expect.stringContaining('s[reply=dropped]') }],
  });
  const { code, warnings } = await p.summary('run', '--pick', 'reply=awaited');
  expect([code, warnings]).toEqual([0, undefined]);
});

test('what cannot end in time is named with its walks, and what has ended or is unref is not', async () => {
  const p = project({
    'a.walk.ts': `${HEAD} export const s = suite('s').action('leaves', ['timer', 'interval', 'cleared', 'unref'], (what) => {
      const timer = what === 'interval' ? setInterval(() => {}, 10) : setTimeout(late, 600_000);
      if (what === 'cleared') clearTimeout(timer);
      if (what === 'unref') timer.unref();
    });`,
  });
  expect(await p.summary('run', '-j1')).toMatchObject({
    code: 0,
    warnings: [expect.stringContaining('A timer that s[leaves=timer], s[leaves=interval] started')],
  });
});

test('the next file runs while a worker waits, and the late error still fails the run', async () => {
  const p = project({
    'a.walk.ts': `${HEAD} export const a = suite('a').check('c', () => void eventually(() => existsSync('b-ran'), { timeoutMs: 0 }).then(late));`,
    'b.walk.ts': `import { writeFileSync } from 'node:fs'; import { suite } from 'combwalk';
      export const b = suite('b').check('c', () => writeFileSync('b-ran', ''));`,
  });
  expect(await p.summary('run', '-j1')).toMatchObject({
    code: 1,
    counts: { passed: 2 },
    errors: [{ message: expect.stringContaining('a[] started: late') }],
  });
});
