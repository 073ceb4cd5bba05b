import { expect, test } from 'vitest';
import { project, until } from '../support/project.js';

/** `hold(name)` notes the name, and waits until the test has written a file called so. Workers must share this machine's disk. */
const HEAD = `import { existsSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { suite } from 'combwalk';
const path = (name) => join(dirname(NOTES), name);
const hold = async (name) => { note(name); while (!existsSync(path(name))) await sleep(10); };
`;

/** What every backend must do alike when runs meet, or one is killed. `setUp` gives `{ options, env }`, as for `contract`. */
export function twoRuns(setUp) {
  async function projectOn(suites, moreEnv = {}) {
    const { options = {}, env = {} } = await setUp();
    const files = { 'a.walk.ts': HEAD + suites, 'combwalk.config.mjs': `export default ${JSON.stringify(options)};` };
    return { ...project(files, { env: { ...env, ...moreEnv } }), isCloud: options.on === 'localstack' };
  }

  test('two runs take turns unasked at a suite with a serial action, also if no command follows the first', async () => {
    const p = await projectOn(`export const s = suite('s')
      .serial('level', ['a', 'b'], (level) => note('enter ' + level), { undo: (level) => note('undo ' + level) })
      .check('use', ({ picks }) => hold('use ' + picks.level));`);
    p.write('use b', '');
    const first = p.start(['run', '--pick', 'level=a', ...(p.isCloud ? ['--detach'] : [])]);
    await until(() => p.notes().includes('use a'));
    const second = p.start(['run', '--pick', 'level=b']);
    await until(() => /Waiting for a turn at suite "s": run \d{8}-/.test(second.printed.stderr));
    p.write('use a', '');
    expect([await first.done, await second.done]).toMatchObject([{ code: 0 }, { code: 0 }]);
    expect(p.notes().join()).toBe('enter a,use a,undo a,enter b,use b,undo b');
  });

  test('a failure that was printed counts after the process that ran its batch is killed', async () => {
    // The first walk fails only once. The second keeps their batch open, until the command or the function is killed.
    const p = await projectOn(
      `export const s = suite('s').action('n', [1, 2, 3, 4, 5, 6, 7, 8], async (n) => {
        if (n > 2 || existsSync(path('killed'))) return;
        if (n === 1) throw new Error('rare race');
        await hold('kill');
        writeFileSync(path('killed'), '');
        process.kill(process.ppid, 'SIGKILL');
        await sleep(60_000);
      });`,
      { COMBWALK_LEASE_MS: '6000' },
    );
    const run = p.start(['run', '--workers', '1', '--concurrency', '1']);
    await until(() => run.printed.stderr.includes('rare race') && p.notes().includes('kill'));
    if (p.isCloud) p.write('kill', '');
    else run.child.kill('SIGKILL');
    await run.done;
    p.write('killed', '');
    const runId = p.isCloud ? /\d{8}-\d{4}-\w{8}/.exec(run.printed.stdout)[0] : 'latest';
    expect(await p.summary('resume', runId)).toMatchObject({
      code: 1,
      counts: { failed: 1, passed: 7 },
      failures: [{ examples: ['s[n=1]'], detail: { error: { message: 'rare race' } } }],
    });
  });
}
