import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { localStack } from '../../support/localstack.js';
import { project } from '../../support/project.js';
import '../../support/without-confirming.js';

const suiteText = (name, rest = '') => `import { existsSync } from 'node:fs'; import { suite } from 'combwalk';
  export const s = suite('${name}').param('v', [1, 2, 3]).check('c', ({ picks }) => picks.v === 1 || existsSync('${name}.fixed'))${rest};`;

test.each(['local', 'localstack'])(
  'takes failed walks from any file, as often as they were repeated: %s',
  async (on) => {
    if (on === 'localstack') await localStack();
    const made = project({ 'a.walk.ts': suiteText('a'), 'extra.mjs': suiteText('extra') });
    const { runId } = await made.summary('run', 'a.walk.ts', 'extra.mjs', '--repeat', '5', '--on', on);
    made.write('a.walk.ts', suiteText('a').replace('=== 1', '> 0'));
    const again = await made.summary('run', '--last-failed', runId, '--on', on);
    expect(again).toMatchObject({ code: 1, counts: { passed: 10, failed: 10 }, failures: [{ suite: 'extra' }] });

    rmSync(join(made.dir, 'extra.mjs'));
    expect(await made.summary('run', '--last-failed', runId, '--repeat', '1', '--on', on)).toMatchObject({
      code: 3,
      verdict: 'incomplete',
      counts: { planned: 2, passed: 2 },
      errors: [{ message: expect.stringMatching(/^extra\[v=2\] and 1 other walk did not pass.*extra\.mjs/) }],
    });
  },
);

test('is incomplete however a failed walk has gone, but not if it has moved or was left out on purpose', async () => {
  const made = project({ 'a.walk.ts': suiteText('a'), 'b.walk.ts': suiteText('b') });
  const { runId } = await made.summary('run');
  for (const name of ['a.fixed', 'b.fixed']) made.write(name, '');
  const after = async (text, ...flags) => {
    made.write('b.walk.ts', text);
    const { code } = await made.cli(
      'run',
      '--last-failed',
      runId,
      '--pass-with-no-tests',
      '--reporter=json=r.json',
      ...flags,
    );
    const { counts, errors, verdict } = JSON.parse(made.read('r.json'));
    expect(verdict).toBe(code === 3 ? 'incomplete' : 'passed');
    return [code, counts.passed, errors.map(({ message }) => message).join()];
  };
  const renamed = suiteText('renamed');
  expect(await after(renamed)).toEqual([3, 2, expect.stringContaining('exports suite "b"')]);
  expect(await after(renamed, 'b.walk.ts')).toEqual([3, 0, expect.stringContaining('exports suite "b"')]);
  expect(await after(renamed, 'a.walk.ts')).toEqual([0, 2, '']);
  expect(await after(suiteText('b', '.where(({ v }) => v < 3)'))).toEqual([
    3,
    3,
    expect.stringMatching(/^b\[v=3\] did.*where/),
  ]);
  expect(await after(suiteText('b', ".param('w', [1, 2])"))).toEqual([3, 2, expect.stringContaining('new step, "w"')]);
  made.write('moved.walk.ts', suiteText('b'));
  expect(await after(renamed)).toEqual([0, 4, '']);

  for (const name of ['a', 'b', 'moved']) rmSync(join(made.dir, `${name}.walk.ts`));
  expect(await after('export {};')).toEqual([3, 0, expect.stringContaining('exports suite "a"')]);
});

test("takes every shard's failures, and flaky walks that failed the run", async () => {
  const made = project({ 'a.walk.ts': suiteText('a') });
  for (const part of ['2/3', '3/3', '1/3']) await made.cli('run', '--shard', part);
  expect(await made.ids('--last-failed')).toEqual(['a[v=2]', 'a[v=3]']);

  made.write(
    'a.walk.ts',
    `import { suite } from 'combwalk'; let calls = 0; export const s = suite('a').check('c', () => ++calls > 1);`,
  );
  await made.cli('run', '-j1', '--retry', '1', '--fail-on-flaky');
  expect(await made.ids('--last-failed')).toEqual(['a[]']);
});
