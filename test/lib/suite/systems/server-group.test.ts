import { existsSync } from 'node:fs';
import { expect, test } from 'vitest';
import { processStatusOf } from '../../../../lib/base/process-status.js';
import { withEchoes } from '../../../support/echo-nodes.js';
import { project } from '../../../support/project.js';
import { linkPackage, typeCheck } from '../../../support/type-check.js';

const onLinux = test.skipIf(process.platform !== 'linux');
const PASSED = { failures: [], errors: [], leftovers: [], code: 0 };

onLinux('a cut holds old and new connections both ways, lets clients through, and heals in order', async () => {
  const made = project(
    withEchoes(`import { execFileSync } from 'node:child_process';
    import { subscribe } from 'node:diagnostics_channel';
    subscribe('combwalk:fault', ({ label, begins, ends = [] }) => note(label, Boolean(begins), ends.length));
    export const s = suite('s').use({ cluster: echoes(3) }).check('cuts', async ({ cluster }) => {
      const [a, b, c] = cluster.nodes;
      const echoed = (line, text) => eventually(() => line.heard === text, { timeoutMs: 0 });
      const cut = [await between(a, b.address.api), await between(b, a.address.api), await between(a, c.address.api, 'child')];
      for (const line of cut) line.socket.write('0');
      for (const line of cut) await echoed(line, '0');
      await a.isolate();
      cut.push(await between(c, a.address.api), await between(a, b.address.api));
      for (const line of cut) line.socket.write('1');
      const other = await between(b, c.address.api);
      other.socket.write('free');
      await echoed(other, 'free');
      const client = "const s = net.connect(process.argv[1], '127.0.0.1'); s.end('blocked'); s.pipe(process.stdout)";
      assert.equal(String(execFileSync(process.execPath, ['-e', client, a.address.api.split(':')[1]])), 'blocked');
      assert.equal(await ask(a, 'client'), 'client');
      assert.deepEqual(cut.map(({ heard, isClosed }) => heard + isClosed), ['0false', '0false', '0false', 'false', 'false']);
      for (const line of cut) line.socket.write('2');
      await cluster.heal();
      for (const [at, line] of cut.entries()) await echoed(line, at < 3 ? '012' : '12');

      await cluster.partition([a, 'n1']);
      await cluster.delay(40);
      const [sentMs, digits] = [performance.now(), [...'3456789']];
      cut[2].socket.write('held');
      for (const digit of digits) await new Promise((resolve) => cut[0].socket.write(digit, resolve));
      await echoed(cut[0], '0123456789');
      assert.ok(performance.now() - sentMs >= 80);
      assert.equal(cut[2].heard, '012');
      await cluster.heal();

      const pid = await ask(c, 'pid');
      await Promise.all([b.kill(), c.pause()]);
      await assert.rejects(ask(b, 'down'));
      const paused = open(c);
      paused.socket.write('wake');
      await ask(a, 'meanwhile');
      assert.equal(paused.heard, '');
      await cluster.heal();
      await echoed(paused, 'wake');
      assert.deepEqual([await ask(b, 'up'), await ask(c, 'pid')], ['up', pid]);

      await between(a, b.listen.api);
      await assert.rejects(a.isolate(), /have a connection that does not lead through an/);
    });`),
  );
  expect(await made.summary('run', '--no-confirm')).toMatchObject(PASSED);
  const events = made.notes().map(String);
  expect(events.slice(0, 10)).toEqual([
    'isolate(n0),true,0',
    'heal(),false,1',
    'ready(n0 n1 n2),false,0',
    'partition(n0 n1),true,0',
    'delay(40),true,0',
    'heal(),false,2',
    'ready(n0 n1 n2),false,0',
    'kill(n1),true,0',
    'pause(n2),true,0',
    'heal(),false,0',
  ]);
  expect(events.slice(10, 13).sort()).toEqual(['ready(n0 n1 n2),false,0', 'resume(n2),false,1', 'start(n1),false,1']);
});

onLinux('a fault ends before its node is ready', async () => {
  const made = project(
    withEchoes(`import { subscribe } from 'node:diagnostics_channel';
    const labels = [];
    subscribe('combwalk:fault', ({ label }) => labels.push(label));
    const ready = () => !/isolate|kill/.test(labels.at(-1));
    export const s = suite('s').use({ cluster: echoes(2, { ready }) }).check('c', async ({ cluster: { nodes: [node], heal } }) => {
      for (const control of [node.isolate, heal, node.kill, node.start]) await control();
      note(labels.join());
    });`),
  );
  expect(await made.summary('run', '--no-confirm')).toMatchObject(PASSED);
  expect(made.notes()).toEqual(['isolate(n0),heal(),ready(n0 n1),kill(n0),start(n0),ready(n0)']);
});

onLinux("a cut is refused if a node was given a peer's listen", async () => {
  const made = project(
    withEchoes(`import { writeFileSync } from 'node:fs';
    const env = ({ self, nodes, picks }) => {
      const peer = nodes.find((node) => node.listen.api !== self.listen.api);
      if (picks.by === 'file') writeFileSync(self.folder + '/conf', 'peer ' + peer.listen.api);
      return { PEER: picks.by === 'env' ? peer.listen.api.split(':')[1] : peer.address.api };
    };
    export const s = suite('s').param('by', ['env', 'file', 'none']).use({ cluster: echoes(2, { env }) }).check('c', async ({ cluster, picks }) => {
      if (picks.by === 'none') return cluster.nodes[0].isolate();
      await assert.rejects(cluster.nodes[0].isolate(), /n0 was given the .listen.api. of n1/);
      await assert.rejects(cluster.delay(5), /was given/);
    });`),
  );
  expect(await made.summary('run', '--no-confirm')).toMatchObject(PASSED);
});

onLinux('a server that makes itself a daemon is ended, and the error says to keep it in the foreground', async () => {
  const made = project({
    ...withEchoes(`const args = ({ self }) => ['daemon.cjs', self.listen.api];
    export const s = suite('s').use({ cluster: echoes(1, { args }) }).check('c', () => {});`),
    'daemon.cjs': `const { spawn } = require('node:child_process');
      // The shell exits at once, so the daemon has no parent, session or variable that tells whose it is.
      const shell = spawn('/bin/sh', ['-c', '"$0" node.cjs "$1" & echo $! > pid', process.execPath, process.argv[2]], { detached: true, env: {} });
      shell.stdout.once('data', () => process.exit());`,
  });
  const { failures } = await made.summary('run', '--no-confirm');
  const pid = Number(made.read('pid'));
  const state = processStatusOf(pid)?.state ?? 'Z';
  if (state !== 'Z') process.kill(pid, 'SIGKILL');
  expect([state, failures[0].detail.error.message]).toEqual(['Z', expect.stringContaining('stay in the foreground')]);
});

onLinux('a cut says so if it cannot tell a caller, and is refused if a node uses UDP', async () => {
  const made = project(
    withEchoes(`import { execFileSync } from 'node:child_process';
    import { readFileSync } from 'node:fs';
    export const untold = suite('untold').use({ cluster: echoes(2) }).check('c', async ({ cluster: { nodes: [node] } }) => {
      const [, warden] = /PPid:\\s*(\\d+)/.exec(readFileSync('/proc/' + (await ask(node, 'pid')) + '/status', 'utf8'));
      await node.isolate();
      // The warden is held up until the caller has gone. The node would exit if it got the message.
      process.kill(Number(warden), 'SIGSTOP');
      execFileSync('bash', ['-c', 'printf crash > /dev/tcp/' + node.address.api.replace(':', '/')]);
      process.kill(Number(warden), 'SIGCONT');
      await ask(node, 'still up');
    });
    const args = ({ self }) => ['-e', 'dgram.createSocket("udp4").bind(process.argv[1], () => console.log("up"))', self.listen.api.split(':')[1]];
    export const udp = suite('udp').use({ cluster: echoes(2, { args }) })
      .check('c', ({ cluster }) => assert.rejects(cluster.nodes[0].isolate(), /uses UDP on its port "api"/));`),
  );
  expect(await made.summary('run')).toMatchObject({
    ...PASSED,
    warnings: [expect.stringContaining('could not be told from a peer')],
  });
});

test('an unasked exit fails its walk with the last lines, and is shrunk on fresh servers', async () => {
  const made = project(
    withEchoes(`export const s = suite('s').use({ cluster: echoes(1) }).explore('moves', ({ action }) => [
      action('allowed', async ({ cluster: { nodes: [node] } }) => {
        note(node.folder);
        node.expectExit();
        const line = open(node);
        line.socket.write('crash');
        await eventually(() => line.isClosed);
        await node.start();
      }),
      action('crash', async ({ cluster: { nodes: [node] } }) => {
        note(node.folder);
        const line = open(node);
        line.socket.write('crash');
        await eventually(() => line.isClosed);
        throw new Error('no reply');
      }),
    ], { walks: 1 });`),
  );
  const { failures } = await made.summary('run', 's[moves=allowed crash]', '--no-confirm');
  expect(failures).toMatchObject([{ step: 'cluster' }]);
  const { error, logs } = failures[0].detail;
  expect(error.message).toContain('The server n0 ended unasked: it exited with code 3.\nup\nlast words');
  expect(logs.map(({ text }) => text)).toContain('n0: up');
  expect(failures[0].sequence.moves).toEqual(['crash']);
  expect(new Set(made.notes()).size).toBeGreaterThan(2);
  expect(made.notes().filter(existsSync)).toEqual([]);
});

onLinux('if the warden is killed, the walk fails, and its servers and folders still go', async () => {
  const made = project(
    withEchoes(`import { readFileSync } from 'node:fs';
    export const s = suite('s').use({ cluster: echoes(1) }).check('c', async ({ cluster: { nodes: [node] } }) => {
      const pid = Number(await ask(node, 'pid'));
      note(pid, node.folder);
      process.kill(Number(/PPid:\\s*(\\d+)/.exec(readFileSync('/proc/' + pid + '/status', 'utf8'))[1]), 'SIGKILL');
      await eventually(() => false, { timeoutMs: 0 });
    });`),
  );
  expect((await made.summary('run', '--no-confirm')).failures[0].message).toContain('The servers were lost');
  const [[pid, folder]] = made.notes();
  expect([processStatusOf(pid)?.state ?? 'Z', existsSync(folder)]).toEqual(['Z', false]);
});

test('a group of the run is broken by serial actions, and by no walk', async () => {
  const made = project(
    withEchoes(`export const s = suite('s').use({ cluster: echoes(2, { scope: 'run', ready: { port: 'api' } }) })
      .serial('fault', ['kill'], (_, { cluster }) => cluster.nodes[0].kill(), { undo: (_, { cluster }) => cluster.heal() })
      .check('one is down', async ({ cluster: { nodes: [a, b] } }) => {
        await assert.rejects(ask(a, 'a'));
        assert.equal(await ask(b, 'b'), 'b');
        assert.throws(() => b.kill(), /in a serial action/);
      });`),
  );
  expect(await made.summary('run')).toMatchObject(PASSED);
});

test.each([
  ['no nodes', "suite('s').use({ cluster: echoes(0) })", 2, 'a whole number from 1 to 64'],
  ['a fixed port', "suite('s').use({ cluster: echoes(1, { ready: 8080 }) })", 2, 'the fixed port 8080'],
  [
    'a later serial action',
    "suite('s').use({ cluster: echoes(1) }).serial('flip', [1], () => {})",
    2,
    'server "cluster" before the serial action "flip"',
  ],
  [
    'a pick that comes after it',
    "suite('s').use({ cluster: echoes(1, { args: ({ picks }) => ['--size=' + picks.size] }) }).param('size', [1])",
    1,
    "Put .param('size', …) before the .use()",
  ],
  ['a missing program', "suite('s').use({ cluster: echoes(2, { command: 'no-such-server' }) })", 1, 'Install it on'],
  [
    'an unknown port',
    "suite('s').use({ cluster: echoes(1, { ready: ({ self }) => self.listen.apj }) })",
    1,
    'Did you mean "api"?',
  ],
])('a group with %s is refused', async (_, start, exitCode, text) => {
  const made = project(withEchoes(`export const s = ${start}.check('c', () => {});`));
  const { code, stdout, stderr } = await made.cli('run', '--no-confirm');
  expect([code, stdout + stderr]).toEqual([exitCode, expect.stringContaining(text)]);
});

test('the types know the names of ports, and who may use the controls', async () => {
  const made = project({
    'package.json': '{ "type": "module" }',
    'a.walk.ts': `import { serverGroup, serverProcess, suite, tempFolder } from 'combwalk';
      const own = serverProcess({ scope: 'walk', ports: ['api'], command: 'a', use: { tempFolder }, ready: ({ self, tempFolder }) => self.listen.api + tempFolder });
      const shared = serverGroup({ scope: 'run', count: 2, ports: ['peer'], command: 'a', ready: { port: 'peer' } });
      // @ts-expect-error
      serverGroup({ count: 2, ports: ['peer'], command: 'a', args: ({ self }) => [self.listen.pear], ready: 'up' });
      // @ts-expect-error
      serverProcess({ command: 'a', use: { tempFolder }, ready: 'up' });
      export const s = suite('s').use({ shared })
        .serial('cut', [1], (_, { shared }) => shared.nodes[0].isolate().then(shared.heal))
        .use({ own })
        .check('c', async ({ own, shared }) => {
          await own.pause();
          // @ts-expect-error
          own.address.peer;
          // @ts-expect-error
          await shared.nodes[0].kill();
        });`,
  });
  linkPackage(made);
  expect(await typeCheck(made)).toBe('');
});
