// Servers that behave as real ones do.

import { expect, test } from 'vitest';
import { project } from '../../../support/project.js';

const run = (suites, files = {}) =>
  project({
    ...files,
    'a.walk.ts': `import { execFileSync, execSync } from 'node:child_process';
      import { existsSync } from 'node:fs';
      import { fixture, serverGroup, serverProcess, suite } from 'combwalk';
      const node = (script, ready, more) => ({
        scope: 'walk', ports: ['api'], command: process.execPath, ready, ...more,
        args: ({ self }) => ['-e', 'const [, port, folder] = process.argv; setInterval(() => {}, 1000);' + script, self.listen.api.split(':')[1], self.folder],
      });
      const up = (name, server, settings) => suite(name, settings).use({ server }).check('up', () => {});
      ${suites}`,
  }).summary('run', '--no-confirm');

test('a server is found ready in spite of colours, no line end, ::1, a hung probe, a full pipe or a quorum', async () => {
  const { counts, failures, errors } = await run(`
    import { networkInterfaces } from 'node:os';
    const host = Object.values(networkInterfaces()).flat().some(({ address }) => address === '::1') ? '::1' : '127.0.0.1';
    export const colours = up('colours', serverProcess(node('process.stdout.write("open in \\x1b[1m12\\x1b[22m ms")', /open in 12 ms/)));
    export const six = up('six', serverProcess(node('net.createServer().listen(port, "' + host + '")', { port: 'api' })));
    let tries = 0;
    export const hung = up('hung', serverProcess(node('', () => tries++ > 0 || new Promise(() => {}))));
    export const quorum = up('quorum', serverGroup(node('fs.writeFileSync(folder + "/up", "")', ({ nodes }) => nodes.every(({ folder }) => existsSync(folder + '/up')), { count: 2 })));
    const loud = serverProcess({ scope: 'walk', command: 'sh', ready: 'up', args: ({ self }) =>
      ['-c', 'cd "$0"; echo up; until [ -e go ]; do sleep 0.02; done; yes ' + 'query'.repeat(100) + ' | head -40000; touch done; exec sleep 100', self.folder] });
    export const pipe = suite('pipe').use({ loud }).check('blocks', ({ loud }) =>
      void execSync('touch go; until [ -e done ]; do sleep 0.02; done', { cwd: loud.folder, timeout: 20_000 }));`);
  expect({ counts, failures, errors }).toMatchObject({ failures: [], errors: [], counts: { passed: 5 } });
});

test.skipIf(process.platform !== 'linux')(
  'stop() waits for a server behind a wrapper, and for its daemon',
  async () => {
    const summary = await run(
      `const server = serverProcess({ scope: 'walk', command: 'sh', args: ['-c', '(setsid sleep 100 & echo $! > daemon); "$0" slow.cjs; echo bye', process.execPath], ready: 'up' });
    export const s = suite('s').use({ server }).check('stops', async ({ server }) => {
      await server.stop();
      execSync('test -e saved && ! grep -qs "^State:.[SRT]" /proc/$(cat daemon)/status');
    });`,
      {
        'slow.cjs': `setInterval(() => {}, 1000);
        process.on('SIGTERM', () => setTimeout(() => process.exit(require('node:fs').writeFileSync('saved', '')), 700));
        console.log('up');`,
      },
    );
    expect(summary).toMatchObject({ failures: [], leftovers: [], code: 0 });
  },
);

test('a server that never gets ready says what was awaited, with its last lines', async () => {
  const { failures, errors } = await run(`
    const stuck = (scope) => serverProcess({ scope, command: 'sh', args: ['-c', 'echo loading; printf Password:; sleep 100'], ready: /open/ });
    export const ofWalk = up('ofWalk', stuck('walk'), { timeoutMs: 2000 });
    export const ofRun = up('ofRun', stuck('run'), { timeoutMs: 2000 });`);
  for (const { message } of [failures[0].detail.error, errors[0]])
    expect(message).toContain('The wait was for /open/ in its output.\nIts last lines:\nloading\nPassword:');
});

test.skipIf(process.platform !== 'linux')(
  "a serial action reaches a run fixture's module, and a daemon is listed",
  async () => {
    const { counts, leftovers } = await run(`
    let isHere = false;
    const hosted = fixture({ scope: 'run', setup: () => { isHere = true; } });
    export const s = suite('s').use({ hosted })
      .serial('reach', [1], () => { if (!isHere) throw new Error('elsewhere'); })
      .check('leaves', () => void execSync('setsid sleep 30 > /dev/null 2>&1 &'));`);
    expect([counts.passed, leftovers]).toEqual([1, [expect.stringContaining('The daemon sleep (pid ')]]);
    process.kill(Number(/pid (\d+)/.exec(leftovers[0])[1]));
  },
);
