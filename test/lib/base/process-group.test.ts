import { once } from 'node:events';
import { connect } from 'node:net';
import { expect, onTestFinished, test } from 'vitest';
import { spawnGroup } from '../../../lib/base/process-group.js';
import { allGone } from '../../faults/processes.js';

/** Starts a program whose child shares its output, and answers on a port. The program then runs `rest`. */
async function withChild({ detached = false, rest = '', ...options }) {
  const answers = `require('net').createServer((socket) => socket.end('alive')).listen(0, '127.0.0.1', function () {
    process.send(this.address().port);
  });`;
  const code = `const stdio = ['ignore', 'inherit', 'inherit', 'ipc'];
    const child = require('child_process').spawn(process.execPath, ['-e', ${JSON.stringify(answers)}], { stdio, detached: ${detached} });
    child.on('message', (port) => process.stdout.write(JSON.stringify({ pid: child.pid, port }), () => { ${rest} }));`;
  const group = spawnGroup(process.execPath, ['-e', code], options);
  onTestFinished(() => group.kill());
  const [printed] = await once(group.child.stdout, 'data');
  return { group, ...JSON.parse(printed) };
}

test('what a program leaves in its group ends with it', async () => {
  const { group, pid } = await withChild({ rest: 'process.exit(3)' });
  expect(await group.ended).toMatchObject({ code: 3, how: 'exited with code 3' });
  await allGone([pid]);
});

test('with keepsOrphans it lives on, and its open pipes do not hold up the end', async () => {
  const { group, pid, port } = await withChild({ rest: 'process.exit(0)', keepsOrphans: true, drainMs: 10 });
  onTestFinished(() => void process.kill(pid, 'SIGKILL'));
  await group.ended;
  expect(String(await once(connect(port, '127.0.0.1'), 'data'))).toBe('alive');
});

test('a signal reaches the whole group', async () => {
  const { group, pid } = await withChild({ keepsOrphans: true });
  group.signal('SIGTERM');
  await allGone([pid]);
  expect((await group.ended).how).toBe('was killed by SIGTERM');
});

test.runIf(process.platform === 'linux')('kill also reaches a child that has left the group', async () => {
  const { group, pid } = await withChild({ detached: true });
  group.kill();
  await allGone([pid, group.child.pid]);
});

test('a missing program ends with its error, and can still be signalled and killed', async () => {
  const group = spawnGroup('/no/such/program', []);
  expect((await group.ended).startError).toMatchObject({ code: 'ENOENT' });
  expect(group.isRunning()).toBe(false);
  group.signal('SIGTERM');
  group.kill();
});
