// A report claims only what the run has seen.

import { gunzipSync } from 'node:zlib';
import { describe, expect, test } from 'vitest';
import { localStack } from '../../support/localstack.js';
import { project } from '../../support/project.js';
import { suiteFile } from '../../support/suite-file.js';

const bySuite = ({ failures }, step = 'c') =>
  Object.fromEntries(failures.filter((each) => each.step === step).map((each) => [each.suite, each]));

describe.each(['local', 'localstack'])('on %s', (on) => {
  const open = async (files) => {
    if (on === 'localstack') await localStack();
    const made = project(files);
    return { ...made, on: (...args) => made.summary(...args, '--on', on) };
  };

  test('a cause has the picks without which walks were skipped, cancelled, blocked or failed earlier', async () => {
    const made = await open(
      suiteFile(`const bug = ({ picks }) => !(picks.x === 1 && picks.fs === 'ext4');
        const base = (name) => suite(name).param('n', [1, 2]).param('x', [1, 2]);
        const systems = ['ext4', 'xfs'];
        export default [
          base('skipped').param('fs', ['ext4', option('xfs', { skip: true })]).check('c', bug),
          base('cancelled').action('fs', systems, (fs, { cancel }) => fs === 'xfs' && cancel()).check('c', bug),
          base('blocked').serial('fs', systems, (fs) => assert.equal(fs, 'ext4')).check('c', bug),
          base('hidden').action('fs', systems, (fs, { picks }) => assert(fs === 'ext4' || picks.x === 2)).check('c', bug),
          base('elsewhere').action('fs', systems, (fs, { picks, cancel }) => fs === 'xfs' && picks.x === 2 && cancel())
            .check('c', ({ picks }) => picks.x === 2),
          base('once').check('c', ({ picks }) => picks.n + picks.x < 4),
        ];`),
    );
    await made.on('run');
    const found = bySuite(await made.on('explain'));
    const withFs = { causes: [{ picks: { x: '1', fs: 'ext4' }, certain: true }] };
    expect(found).toMatchObject({
      ...{ skipped: withFs, cancelled: withFs, blocked: withFs, hidden: withFs },
      elsewhere: { causes: [{ picks: { x: '1' }, certain: true }] },
      once: { causes: [{ picks: { n: '2', x: '2' }, certain: true }] },
    });
    expect(found.elsewhere.ties).toBeUndefined();

    await made.on('run', '--grep', '^cancelled', '--no-confirm', '--pick', 'n=1');
    expect((await made.cli('report', '--on', on)).stdout).toContain('Failed in the only walk with x=1 and fs=ext4\n');
  });

  test("an example runs alone with only its suite's file, also if the run's files shared their workers", async () => {
    const head = `import { suite } from 'combwalk'; import { settings } from './settings.js';`;
    const made = await open({
      'settings.ts': `export const settings = { currency: 'EUR' };`,
      'a.walk.ts': `${head} settings.currency = 'JPY';
        export const a = suite('a').param('v', [1, 2]).check('c', ({ picks }) => picks.v === 1);`,
      'b.walk.ts': `${head} export const b = suite('b').param('v', [1, 2]).check('c', () => settings.currency === 'EUR');`,
    });
    const { a, b } = bySuite(await made.on('run', '--no-process-per-file'));
    expect(a).toMatchObject({ alone: { sameFailure: true }, causes: [{ picks: { v: '2' }, count: 1 }] });
    expect(b).toMatchObject({ alone: { outcome: 'passed', sameFailure: false }, causes: [] });
    expect((await made.cli('explain', '--on', on)).stdout).toMatch(
      /FAIL b .*\n(.*\n){1,2} {2}The example passes alone/,
    );
  });
});

test('coverage counts the tuples of the walks that ran to their end', async () => {
  const made = project(
    suiteFile(`export const claim = suite('claim').param('a', [1, 2, 3])
      .check('first', ({ picks, cancel }) => picks.a === 1 || (process.env.HOW === 'cancel' ? cancel() : process.env.HOW !== 'fail'))
      .param('b', [1, 2, 3]).param('c', [1, 2, 3]).param('d', [1, 2, 3])
      .check('last', () => process.env.HOW !== 'last').cover(2);
      export const sampled = suite('sampled').param('n', [...Array(50).keys()]).check('c', ({ cancel }) => cancel()).sample(5, { seed: 1 });`),
  );
  const run = async (...flags) => (await made.cli('run', '--grep', '^claim', ...flags)).stdout;
  const partly = 'claim: 18 of 54 valid pairs, since 3 of its 9 walks ran to the end';
  expect(await run('--env', 'HOW=cancel', '--repeat', '2', '--reporter', 'html=r.html')).toContain(partly);
  const [, packed] = /id="data">([^<]*)/.exec(made.read('r.html'));
  expect(String(gunzipSync(Buffer.from(packed, 'base64')))).toContain('18 of 54 valid pairs');
  expect(await run('--env', 'HOW=fail')).toContain(partly);
  expect(await run('--env', 'HOW=last', '--repeat', '2')).toContain('all 54 valid pairs, in 9 of 81 walks');
  expect(await run('--env', 'HOW=last', '-x', '-j1', '--concurrency', '1')).toMatch(/claim: \d+ of 54 valid pairs/);

  expect(await run('--shard', '1/3')).toContain(partly);
  expect((await made.cli('report')).stdout).toContain(partly);
  for (const part of ['2/3', '3/3']) await run('--shard', part);
  expect((await made.summary('report')).suites[0].reach).toEqual({ selected: 9, ended: 9, tuples: 54 });
  expect((await made.cli('run', '--grep', 'sampled')).stdout).toContain('5 of 50 walks, of which 0 ran to the end');
});

test('a report says which picks only marks have put into a cause, and why an xfail does not excuse a walk', async () => {
  const { stdout } = await project(
    suiteFile(`
      const grid = (name) => suite(name).param('a', [1, 2]).param('b', [1, 2]).param('c', [1, 2]);
      const hasB2 = ({ b }) => b === 2;
      const known = ({ picks }) => picks.b !== 2;
      const bug = ({ picks }) => picks.a !== 1;
      export const earlier = grid('earlier').xfail(hasB2).check('known', known).check('bug', bug);
      export const beside = grid('beside').xfail(hasB2).check('bug', (walk) => { if (!known(walk)) throw new RangeError('known'); return bug(walk); });
      export const skipped = grid('skipped').skip(hasB2).check('bug', bug);
      export const same = grid('same').xfail(hasB2).check('bug', bug).check('known', known);
      export const needed = grid('needed').xfail(hasB2).check('bug', (walk) => !known(walk) || bug(walk)).check('known', known);
      export const other = grid('other').xfail(({ a, b }) => a === 1 && b === 2, { error: RangeError }).check('bug', bug);`),
  ).cli('run', '--quiet', '--no-confirm');
  const causes = stdout
    .split(/^FAIL /m)
    .slice(1)
    .map((block) => {
      const lines = block.split('\n').map((line) => line.trim());
      return [
        lines[0].split(' ')[0],
        lines.slice(
          2,
          lines.findIndex((line) => line.includes('combwalk replay')),
        ),
      ];
    });
  const padded = [
    'Failed in both walks with a=1 and b=1',
    'b may not matter: with other options, the walks were skipped, cancelled or expected to fail',
  ];
  expect(Object.fromEntries(causes)).toEqual({
    earlier: padded,
    beside: padded,
    skipped: padded,
    same: ['Failed in both walks with a=1'],
    needed: ['Failed in both walks with a=1 and b=1'],
    other: [
      'Failed in all 4 walks with a=1',
      'Not excused in 2 of these walks: the xfail mark expects another error (RangeError)',
    ],
  });
});
