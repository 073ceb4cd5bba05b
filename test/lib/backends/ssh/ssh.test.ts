import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { chmodSync, readdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, describe, expect, onTestFinished, test } from 'vitest';
import { hasGone, thisProcess } from '../../../../lib/backends/pool/this-process.js';
import { askedToStop, HEAD } from '../../../faults/processes.js';
import { CLI, project, until } from '../../../support/project.js';
import { freePort, SSHD, startCable, startSshd } from '../../../support/sshd.js';

const SIMPLE = `import { suite } from 'combwalk';
export const s = suite('s').action('n', [1, 2, 3], () => note(process.env.SSH_CONNECTION ?? 'no ssh'));`;
const configOf = (config) => `export default ${JSON.stringify({ on: 'ssh', ...config })};`;
const isGone = (pid) => hasGone({ ...thisProcess(), pid });

describe.skipIf(!SSHD)('--on ssh', () => {
  let sshd;
  beforeAll(async () => {
    sshd = await startSshd();
    return sshd.stop;
  });
  const onHosts = (files, env = {}) => project(files, { env: { ...sshd.env, ...env } });
  const cable = async () => {
    const made = await startCable(sshd.port);
    onTestFinished(made.stop);
    return made;
  };

  test('logs in once to each host, and gives its workers only what is declared', async () => {
    const p = onHosts(
      {
        'combwalk.config.js': configOf({ env: { STAGE: 'it’s "$x"' }, secrets: { TOKEN: 'unused' }, concurrency: 1 }),
        'a.walk.ts': `import { readFileSync } from 'node:fs'; import { suite } from 'combwalk';
          export const s = suite('s').action('n', [1, 2, 3], async (n) => {
            const { STAGE, TOKEN, UNDECLARED, SSH_CONNECTION } = process.env;
            const commands = [process.pid, process.ppid].map((pid) => readFileSync('/proc/' + pid + '/cmdline', 'utf8'));
            note({ pid: process.pid, from: SSH_CONNECTION, env: [STAGE, TOKEN, UNDECLARED], commands });
            console.log('@combwalk@{"type":"ended"}');
            const hosts = () => new Set(readFileSync(NOTES, 'utf8').match(/"from":"[^"]*"/g)).size;
            while (hosts() < 2) await new Promise((done) => setTimeout(done, 20));
            if (n === 3) throw new Error('refused ' + TOKEN);
          });`,
      },
      { TOKEN: 'hunter2-token', UNDECLARED: 'mine' },
    );
    const before = sshd.logins();
    const summary = await p.summary('--on', 'ssh', '--hosts', 'lab1=2,lab2=3');
    expect(summary).toMatchObject({ code: 1, counts: { passed: 2, failed: 1 } });
    expect(JSON.stringify(summary)).not.toContain('hunter2');
    expect(sshd.logins() - before).toBe(2);
    expect(new Set(p.notes().map(({ from }) => from)).size).toBe(2);
    for (const { env, commands, pid } of p.notes()) {
      expect(env).toEqual(['it’s "$x"', 'hunter2-token', null]);
      expect(commands.join()).not.toMatch(/hunter2|it’s/);
      expect(isGone(pid)).toBe(true);
    }
    expect(readdirSync(sshd.cache).filter((name) => !name.endsWith('.zip'))).toEqual([]);
  });

  test('sends code that a host has only again if its copy is damaged', async () => {
    const { port, bytesSent } = await cable();
    const p = onHosts({ 'a.walk.ts': SIMPLE });
    p.write('.gitignore', 'kept\nnotes.jsonl');
    p.write('combwalk.config.js', configOf({ hosts: [{ host: `lab:${port}`, cacheDir: join(p.dir, 'kept') }] }));
    const sentByRun = async () => {
      const before = bytesSent();
      expect(await p.summary()).toMatchObject({ code: 0, counts: { passed: 3 } });
      return bytesSent() - before;
    };
    const first = await sentByRun();
    expect(await sentByRun()).toBeLessThan(first / 3);
    for (const name of readdirSync(join(p.dir, 'kept'))) writeFileSync(join(p.dir, 'kept', name), 'damaged');
    expect(await sentByRun()).toBeGreaterThan(first * 0.9);
  });

  test('names every wrong host, key and Node before the run starts', async () => {
    const p = onHosts({
      'a.walk.ts': SIMPLE,
      'old.cjs': "Object.defineProperty(process.versions, 'node', { value: '18.19.1' });",
    });
    p.write('old-node', `#!/bin/sh\nexec node -r ${join(p.dir, 'old.cjs')} "$@"`);
    chmodSync(join(p.dir, 'old-node'), 0o755);
    const hosts = [
      'fine',
      'stranger',
      { host: 'closed', sshArgs: ['-p', String(await freePort())] },
      { host: 'new', sshArgs: ['-o', 'HostKeyAlias=new'] },
      { host: 'reinstalled', sshArgs: ['-o', 'HostKeyAlias=changed'] },
      { host: 'bare', node: '/no/such/node' },
      { host: 'old', node: join(p.dir, 'old-node') },
    ];
    p.write('combwalk.config.js', configOf({ hosts }));
    const { code, stderr } = await p.cli('run');
    expect(stderr).toContain('Host stranger refused the login.');
    expect(stderr).toMatch(/Host closed could not be reached.*\n.*Connection refused/);
    expect(stderr).toContain('The key of host new is not known.');
    expect(stderr).toContain('The key of host reinstalled is not the one in known_hosts.');
    expect(stderr).toContain('Host bare has no Node at "/no/such/node".');
    expect(stderr).toContain('Host old has Node 18.19.1, and combwalk needs Node 20.19 or');
    expect(stderr).not.toContain('fine');
    expect([code, p.notes(), (await p.cli('runs')).stdout]).toEqual([2, [], 'There are no runs yet.\n']);
  });

  test('asks SSH_ASKPASS for a passphrase, but not about a host key, and goes through a jump host', async () => {
    const p = onHosts({ 'a.walk.ts': SIMPLE, ask: '#!/bin/sh\necho open sesame' });
    chmodSync(join(p.dir, 'ask'), 0o755);
    const runOn = (host) => {
      p.write('combwalk.config.js', configOf({ hosts: [host] }));
      return p.start(['run'], { env: { SSH_ASKPASS: join(p.dir, 'ask') } }).done;
    };
    const before = sshd.logins();
    expect(await runOn({ host: 'locked', sshArgs: ['-J', 'gateway'] })).toMatchObject({ code: 0 });
    expect(sshd.logins() - before).toBe(2);
    const unknown = await runOn({ host: 'new', sshArgs: ['-o', 'HostKeyAlias=new'] });
    expect(unknown.stderr).toContain('The key of host new is not known.');
  });

  // Walks on the first host never end. They and their children keep saying that they run.
  const stuckOnFirst = `import { spawn } from 'node:child_process'; import { suite } from 'combwalk';
    const isFirst = process.env.FIRST === '1';
    export const s = suite('s', { timeoutMs: 0 }).serial('mode', ['a', 'b'], (mode) => note('serial', mode))
      .action('n', [1, 2, 3, 4], async (n, { picks }) => {
        if (!isFirst) return new Promise((done) => setTimeout(done, 300)).then(() => note('ran', picks.mode + n));
        note('pids', process.pid, spawn('sleep', ['100'], { detached: true }).pid);
        await new Promise(() => setInterval(() => note('stuck', picks.mode + n), 20));
      });`;

  test.each(['stop', 'silence'])('gives a lost host’s work away once nothing runs there (%s)', async (fault) => {
    const way = await cable();
    const p = onHosts({ 'a.walk.ts': stuckOnFirst }, { COMBWALK_LEASE_MS: '18000' });
    p.write('first-node', '#!/bin/sh\nFIRST=1 exec node "$@"');
    chmodSync(join(p.dir, 'first-node'), 0o755);
    const first = { name: 'first', host: `lab:${way.port}`, node: join(p.dir, 'first-node'), workers: 1 };
    p.write('combwalk.config.js', configOf({ hosts: [first, 'second=1'], concurrency: 1 }));
    const running = p.summary();
    await until(() => p.notes().some(([kind]) => kind === 'stuck'));
    way[fault]();
    const summary = await running;
    expect(summary).toMatchObject({ code: 0, counts: { planned: 8, passed: 8 }, passes: 2 });
    expect(summary.stderr).toContain('Host first was lost');

    const notes = p.notes();
    const nextSerial = notes.findIndex(([kind, mode]) => kind === 'serial' && mode === 'b');
    expect(notes.findLastIndex(([kind]) => kind === 'stuck')).toBeLessThan(nextSerial);
    // The walk that had half run waited for a new pass.
    const [, halfRun] = notes.find(([kind]) => kind === 'stuck');
    expect(notes.findIndex(([kind, id]) => kind === 'ran' && id === halfRun)).toBeGreaterThan(nextSerial);
    expect(
      notes
        .find(([kind]) => kind === 'pids')
        .slice(1)
        .map(isGone),
    ).toEqual([true, true]);
  });

  test('logs in again to its only host, and does not repeat the serial action that was cut off', async () => {
    const way = await cable();
    const p = onHosts(
      {
        'a.walk.ts': `import { suite } from 'combwalk';
          export const s = suite('s')
            .serial('mode', ['a', 'b'], async (mode) => { note(mode); if (mode === 'a') await new Promise(() => {}); }, { undo: (mode) => note('undo ' + mode) })
            .action('n', [1, 2], () => {});`,
      },
      { COMBWALK_LEASE_MS: '18000' },
    );
    const running = p.summary('--on', 'ssh', '--hosts', `lab:${way.port}=1`);
    await until(() => p.notes().length > 0);
    way.cut();
    const summary = await running;
    expect(summary).toMatchObject({ code: 1, counts: { passed: 2, blocked: 2 } });
    expect(summary.stderr).toContain('is back');
    expect(p.notes()).toEqual(['a', 'undo a', 'b', 'undo b']);
  });

  test('keeps its connection through Ctrl-C, for the undo', async () => {
    const p = onHosts({
      'a.walk.ts': `${HEAD}
        export const s = suite('s').serial('mode', ['a', 'b'], () => {}, { undo: (mode) => note('undo ' + mode) })
          .check('slow', () => { note('slow'); return until(() => existsSync(NOTES + '.open')); });`,
    });
    // A terminal sends the signal to the whole group.
    const options = { cwd: p.dir, env: { ...process.env, ...sshd.env }, detached: true, stdio: 'ignore' };
    const child = spawn(process.execPath, [CLI, '--on', 'ssh', '--hosts', 'lab=1'], options);
    onTestFinished(() => void child.kill('SIGKILL'));
    const before = sshd.logins();
    await until(() => p.notes().length > 0);
    process.kill(-child.pid, 'SIGINT');
    await askedToStop(p);
    p.write('notes.jsonl.open', '');
    expect(await once(child, 'exit')).toEqual([130, null]);
    expect([p.notes(), sshd.logins() - before]).toEqual([['slow', 'undo a'], 1]);
  });

  test('explains a failure in several rounds on one login', async () => {
    const p = onHosts({
      'a.walk.ts': `import { suite } from 'combwalk'; const n = [0, 1, 2];
        export const s = suite('s').param('a', n).param('b', n).param('c', n).param('d', n)
          .check('ok', ({ picks }) => picks.a !== 1 || picks.b !== 2).cover(2);`,
      'combwalk.config.js': configOf({ hosts: ['lab=1'] }),
    });
    await p.cli('run');
    const before = sshd.logins();
    const { failures } = await p.summary('explain');
    expect(failures[0].causes).toMatchObject([{ picks: { a: '1', b: '2' } }]);
    expect(sshd.logins() - before).toBe(1);
  });

  test('is incomplete when every host is lost, and resumes on another', async () => {
    const way = await cable();
    const p = onHosts({}, { COMBWALK_LEASE_MS: '18000' });
    p.write(
      'a.walk.ts',
      `import { existsSync } from 'node:fs'; import { suite } from 'combwalk';
      export const s = suite('s').action('n', [1, 2], async (n) => {
        note(n);
        if (!existsSync(${JSON.stringify(join(p.dir, 'mended'))})) await new Promise(() => {});
      });`,
    );
    const running = p.summary('--on', 'ssh', '--hosts', `lab:${way.port}=1`);
    await until(() => p.notes().length > 0);
    way.stop();
    const summary = await running;
    expect(summary).toMatchObject({ code: 3, verdict: 'incomplete', counts: { missing: 2 } });
    expect(summary.errors[0].message).toMatch(/^Host lab:\d+ was lost/);
    p.write('mended', '');
    const resumed = await p.summary('resume', summary.runId, '--on', 'ssh', '--hosts', 'other');
    expect(resumed).toMatchObject({ code: 0, counts: { passed: 2 } });
  });
});

describe('launchers of the user’s own', () => {
  test('a command, a child process and a duplex stream each carry a worker', async () => {
    const p = project({
      'combwalk.config.ts': `import { spawn } from 'node:child_process'; import { Duplex } from 'node:stream';
        const start = (via, words) => spawn('env', ['VIA=' + via, ...words]);
        const both = ({ stdin, stdout }) => Duplex.from({ writable: stdin, readable: stdout });
        export default { on: 'ssh', concurrency: 1, hosts: [
          { command: ['env', 'VIA=command'] },
          { launch: (words) => start('child', words) },
          { launch: async (words) => both(start('duplex', words)) },
        ].map((host) => ({ ...host, workers: 1, cacheDir: import.meta.dirname + '/kept' })) };`,
      'a.walk.ts': `import { readFileSync as read } from 'node:fs'; import { suite } from 'combwalk';
        export const s = suite('s').action('n', [1, 2, 3], async () => {
          note(process.env.VIA);
          while (read(process.env.NOTES, 'utf8').split('\\n').length < 4) await new Promise((done) => setTimeout(done, 20));
        });`,
    });
    const summary = await p.summary('--env', `NOTES=${join(p.dir, 'notes.jsonl')}`);
    expect(summary).toMatchObject({ code: 0, counts: { passed: 3 } });
    expect(p.notes().sort()).toEqual(['child', 'command', 'duplex']);
  });

  test('one that fails is named', async () => {
    const p = project({
      'a.walk.ts': SIMPLE,
      'combwalk.config.ts': `export default { on: 'ssh', hosts: [
        { command: ['no-such-launcher'] },
        { name: 'pod', command: ['sh', '-c', 'echo pods "db" not found >&2; exit 1'] },
        { name: 'thrower', launch() { throw new Error('no cluster'); } },
        { name: 'empty', launch() {} },
      ] };`,
    });
    const { code, stderr } = await p.cli('run');
    expect(code).toBe(2);
    expect(stderr).toContain('no-such-launcher is not installed here');
    expect(stderr).toMatch(/Host pod could not be reached: sh exited with code 1.\n {2}pods db not found/);
    expect(stderr).toContain('Host thrower could not be reached: no cluster.');
    expect(stderr).toContain('returned neither a duplex stream nor { stdin, stdout }');
  });
});
