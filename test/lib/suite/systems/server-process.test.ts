import { once } from 'node:events';
import { createServer } from 'node:net';
import { expect, onTestFinished, test } from 'vitest';
import { hasGone, thisProcess } from '../../../../lib/backends/pool/this-process.js';
import { project, until } from '../../../support/project.js';

const SERVER = `require('node:http').createServer((_, reply) => reply.end(String(process.pid))).listen(process.env.PORT, '127.0.0.1', () => console.log('up'));`;
const ASK = `const ask = async (port) => Number(await (await fetch('http://127.0.0.1:' + port, { headers: { connection: 'close' } })).text());`;

async function listening() {
  const server = createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  onTestFinished(() => server.close());
  return server;
}

async function freePort() {
  const server = await listening();
  const { port } = server.address();
  await once(server.close(), 'close');
  return port;
}

const allGone = (pids) => until(() => pids.every((pid) => hasGone({ ...thisProcess(), pid, born: undefined })));

test.each(['-j1', '-j2'])('on %s, a server that a serial action starts outlives a replaced worker', async (workers) => {
  const port = await freePort();
  const p = project({
    'server.cjs': SERVER,
    'a.walk.ts': `
      import { spawn } from 'node:child_process';
      import { once } from 'node:events';
      import { eventually, fixture, suite } from 'combwalk';
      ${ASK}
      const start = () => once(spawn(process.execPath, ['server.cjs'], { env: { PORT: '${port}' } }).stdout, 'data');
      const server = fixture({ scope: 'run', setup: async () => void (await start()), teardown: async () => note(await ask(${port})) });
      export const own = suite('own', { timeoutMs: 3000 })
        .use({ server })
        .param('n', [0, 1])
        .serial('restart', ['first', 'second'], async (restart) => {
          process.kill(await ask(${port}), 'SIGKILL');
          await eventually(() => ask(${port}).then(() => false, () => true));
          await start();
          process.env.RESTART = restart;
        })
        .check('up', async ({ picks }) => {
          note(await ask(${port}));
          if (picks.n === 0 && picks.restart === 'first') await new Promise(() => {});
          return process.env.RESTART === picks.restart;
        });`,
  });
  const { counts, errors, warnings = [] } = await p.summary('run', workers);
  expect([counts, errors]).toMatchObject([{ passed: 3, failed: 1 }, []]);
  expect(warnings.join()).not.toContain('child process');
  await allGone(p.notes());
});

test.each([
  ['a port', (port) => port],
  ['a pattern', () => '/^up$/'],
  ['a function', (port) => `() => ask(${port})`],
])('a serverProcess that is ready by %s is stopped, killed and started, and ends with the run', async (_, ready) => {
  const port = await freePort();
  const p = project({
    'server.cjs': SERVER,
    'a.walk.ts': `
      import assert from 'node:assert/strict';
      import { fixture, serverProcess, suite } from 'combwalk';
      ${ASK}
      const port = fixture({ scope: 'run', setup: () => ${port} });
      const server = serverProcess({ command: process.execPath, args: ['server.cjs'], use: { port }, env: ({ port }) => ({ PORT: String(port) }), ready: ${ready(port)} });
      export const faults = suite('faults')
        .use({ server, port })
        .serial('fault', ['stop', 'kill', 'freeze'], async (fault, { server, port }) => {
          if (fault === 'freeze') return server.kill('SIGSTOP').then(() => server.kill('SIGCONT'));
          await server[fault]();
          await assert.rejects(ask(port));
          await server.start();
        })
        .check('up', async ({ port, picks }) => {
          note(await ask(port));
          if (picks.fault === 'stop') process.exit(1);
        });`,
  });
  const { counts, errors, warnings, runId } = await p.summary('run');
  expect([counts, errors, warnings]).toMatchObject([{ passed: 2, failed: 1 }, [], undefined]);
  expect(new Set(p.notes()).size).toBe(2);
  await allGone(p.notes());
  const { stdout } = await p.cli('report', runId, '--verbose');
  expect(stdout.match(/: up$/gm)).toHaveLength(3);
  expect(stdout).toContain('was killed by SIGKILL');
  expect(await p.cli('replay', 'faults[fault=kill]')).toMatchObject({ code: 0 });
});

test('a server that cannot start says why, and a remote backend is refused', async () => {
  const { port } = (await listening()).address();
  const p = project({
    'a.walk.ts': `
      import { serverProcess, suite } from 'combwalk';
      const using = (name, settings) => suite(name, { timeoutMs: 2000 }).use({ server: serverProcess({ command: process.execPath, ready: /up/, ...settings }) }).check('ok', () => {});
      export const absent = using('absent', { command: 'no-such-server' });
      export const dies = using('dies', { args: ['-e', 'console.error("bad config"); process.exit(3)'] });
      export const taken = using('taken', { ready: ${port} });`,
  });
  const messages = [];
  for (const name of ['absent', 'dies', 'taken']) messages.push((await p.summary('run', '-t', name)).errors[0].message);
  expect(messages).toEqual([
    expect.stringContaining('ENOENT'),
    expect.stringContaining('exited with code 3 before it was ready.\nbad config'),
    expect.stringContaining(`Port ${port} is open before`),
  ]);
  expect(await p.cli('run', '--on', 'ssh')).toMatchObject({
    code: 2,
    stderr: expect.stringContaining('has a server of the run, which cannot run on ssh'),
  });
});
