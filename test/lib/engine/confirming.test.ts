// A run confirms its causes in rounds of its own, which change nothing else about it.

import { describe, expect, test } from 'vitest';
import { localStack } from '../../support/localstack.js';
import { project, until } from '../../support/project.js';
import { suiteFile } from '../../support/suite-file.js';

const PICKS = `suite('s').param('fs', ['ext4', 'xfs']).param('n', [1, 2, 3])`;
const noting = (rest = '') =>
  project(
    suiteFile(`export const s = ${PICKS}${rest}.check('c', ({ picks, walk, log }) => {
      note(walk.id, walk.number, process.pid); log('pid ' + process.pid);
      return picks.fs === 'ext4' || process.env.FIXED === '1';
    });`),
  );

test('the example runs again first in a new worker, then other failed walks, then one that passed', async () => {
  const made = noting();
  const { failures } = await made.summary('run', '-j1');
  expect(failures[0].causes).toEqual([{ picks: { fs: 'xfs' }, count: 3, certain: true }]);
  const [own, reruns] = [made.notes().slice(0, 6), made.notes().slice(6)];
  expect(reruns[0][0]).toBe(failures[0].examples[0]);
  expect(reruns.filter(([, , pid]) => pid === own[0][2])).toEqual([]);
  expect(reruns.at(-1)[0]).toContain('fs=ext4');
  // A walk that names things after its number finds them again.
  for (const [id, number] of reruns) expect(own[number][0]).toBe(id);
});

test('confirming changes no count, verdict, example or trace', async () => {
  const made = noting();
  const plain = await made.summary('run', '-j1', '--no-confirm');
  expect(made.notes()).toHaveLength(6);
  made.clearNotes();
  const confirmed = await made.summary('run', '-j1');
  const [[, , pid]] = made.notes();
  const partsOf = ({ code, verdict, counts, segments, epochs, failures: [{ count, examples }] }) =>
    structuredClone({ code, verdict, counts, segments, epochs, count, examples });
  expect(partsOf(confirmed)).toEqual(partsOf(plain));
  expect(plain.failures[0]).toMatchObject({ explainable: true, causes: [{ certain: false }] });
  expect(confirmed.failures[0].detail.logs).toMatchObject([{ text: `pid ${pid}` }]);
  expect((await made.cli('trace', confirmed.failures[0].examples[0])).stdout).toContain(`pid ${pid}`);
  expect((await made.cli('runs')).stdout.match(/\d{8}-\d{4}-\w{8}/g)).toHaveLength(2);
});

test('a run that passes repeats nothing, and a certain cause does not offer explain', async () => {
  const made = noting();
  await made.summary('run', '--env', 'FIXED=1');
  expect(made.notes()).toHaveLength(6);
  expect((await made.cli('run')).stdout).not.toContain('explain');
});

test('the config can switch it off, and the flag on again', async () => {
  const made = noting();
  made.write('combwalk.config.js', 'export default { confirm: false };');
  expect((await made.cli('run')).stdout).toMatch(/Failed in all 3 walks with fs=xfs\n[\s\S]*combwalk explain/);
  expect((await made.cli('run', '--confirm')).stdout).toContain('Fails whenever fs=xfs');
});

test('a run repeats no serial action to confirm a cause, but explain does', async () => {
  const made = noting(`.serial('mode', [1], () => note('serial'), { undo: () => note('undo') })`);
  expect((await made.cli('run')).stdout).toMatch(/Failed in all 3 walks with fs=xfs\n[\s\S]*combwalk explain/);
  expect(made.notes()).toHaveLength(8);
  expect((await made.summary('explain')).failures[0].causes).toMatchObject([{ certain: true }]);
  const times = (what) => made.notes().filter((each) => each === what).length;
  expect([times('serial') > 2, times('undo')]).toEqual([true, times('serial')]);
});

test('a run that was wound down runs nothing again', async () => {
  const made = noting();
  const { stdout } = await made.cli('run', '-j1', '--bail', '2');
  expect(stdout).toMatch(/Failed in (both|all 3) walks with fs=xfs/);
  expect(new Set(made.notes().map(([id]) => id)).size).toBe(made.notes().length);
});

test('a rerun that fails on a name which the first attempt took proves nothing', async () => {
  const made = project(
    suiteFile(`import { mkdirSync } from 'node:fs';
      export const s = ${PICKS}.action('create', [1], (_, { walk }) => mkdirSync('bucket' + walk.number))
        .check('c', ({ picks }) => picks.fs === 'ext4');`),
  );
  const { failures, counts } = await made.summary('run');
  expect(counts).toMatchObject({ failed: 3, passed: 3 });
  expect(failures).toMatchObject([{ step: 'c', causes: [{ picks: { fs: 'xfs' }, certain: false }] }]);
  expect([failures[0].chance, failures[0].sharedState]).toEqual([undefined, undefined]);
  expect((await made.cli('report')).stdout).toContain('fails in another way, which proves nothing');
});

test.each([
  ['waits', 'await new Promise(() => {})'],
  ['spins', 'for (;;);'],
  ['exits', 'process.kill(process.pid, "SIGKILL")'],
])('a rerun that %s is cut short, and leaves the run as it was', async (_, misbehaving) => {
  const made = project(
    suiteFile(`import { existsSync, writeFileSync } from 'node:fs';
      export const s = ${PICKS}.check('c', async ({ picks, walk }) => {
        if (existsSync('ran' + walk.number)) { ${misbehaving} }
        writeFileSync('ran' + walk.number, '');
        return picks.fs === 'ext4';
      });`),
  );
  // Only the cap can end these walks before the test times out.
  expect(await made.summary('run', '--timeout', '3600000')).toMatchObject({
    code: 1,
    errors: [],
    counts: { failed: 3, passed: 3 },
    failures: [{ count: 3, causes: [{ certain: false }] }],
  });
});

test('reruns use the run fixtures, which are set up and torn down once', async () => {
  const made = project(
    suiteFile(`const db = fixture({ name: 'db', scope: 'run', setup: () => (note('up'), 7), teardown: () => note('down') });
      export const s = ${PICKS}.use({ db }).check('c', ({ picks, db }) => (note(db), picks.fs === 'ext4'));`),
  );
  expect((await made.summary('run')).failures[0].causes).toMatchObject([{ certain: true }]);
  const notes = made.notes();
  expect([notes[0], notes.at(-1), [...new Set(notes.slice(1, -1))]]).toEqual(['up', 'down', [7]]);
});

test('Ctrl-C while a run confirms keeps all its results', async () => {
  const made = project(
    suiteFile(`import { existsSync, writeFileSync } from 'node:fs'; import { setTimeout } from 'node:timers/promises';
      export const s = ${PICKS}.check('c', async ({ picks, walk }) => {
        if (existsSync('ran' + walk.number)) await setTimeout(300, note('again'));
        writeFileSync('ran' + walk.number, '');
        return picks.fs === 'ext4';
      });`),
  );
  const { child, done } = made.start(['run']);
  await until(() => made.notes().length > 0);
  child.kill('SIGINT');
  await done;
  expect(await made.summary('report')).toMatchObject({ verdict: 'failed', counts: { failed: 3, passed: 3 } });
});

test.each([
  [
    'an undo fails',
    `.serial('mode', [1], () => {}, { undo: () => assert.ok(!existsSync('broken')) })`,
    'could not tidy up',
  ],
  [
    'a shared fixture fails',
    `.use({ db: fixture({ scope: 'run', setup: () => assert.ok(!existsSync('broken')) }) })`,
    'could not run',
  ],
])('explain stops if %s, and says so', async (_, steps, why) => {
  const made = project(
    suiteFile(
      `import { existsSync } from 'node:fs'; export const s = ${PICKS}${steps}.check('c', ({ picks }) => picks.fs === 'ext4');`,
    ),
  );
  await made.cli('run', '--no-confirm');
  made.write('broken', '');
  expect(await made.summary('explain')).toMatchObject({
    code: 3,
    explanation: { cutShort: expect.stringContaining(why) },
    failures: [{ causes: [{ certain: false }] }],
  });
});

describe('on LocalStack', () => {
  test('a detached run confirms its causes with no command to steer it', async () => {
    (await localStack()).connection.close();
    const made = noting();
    const { stdout, stderr } = await made.cli('run', '--on', 'localstack', '--detach');
    const [runId] = /\d{8}-\d{4}-\w{8}/.exec(stdout + stderr);
    await until(() => made.notes().length > 6);
    expect(await made.summary('attach', runId, '--on', 'localstack')).toMatchObject({
      counts: { failed: 3, passed: 3 },
      failures: [{ causes: [{ picks: { fs: 'xfs' }, certain: true }] }],
    });
  });
});
