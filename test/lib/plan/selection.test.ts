import { expect, test } from 'vitest';
import { project } from '../../support/project.js';
import { suiteFile } from '../../support/suite-file.js';
import '../../support/without-confirming.js';

const files = {
  ...suiteFile(`export const disk = suite('disk', { tags: ['io'] })
      .param('fs', ['ext4', option('xfs', { tags: ['slow'] })])
      .action('size', [1, 64], (_, { walk }) => note(walk.id))
      .tag(({ fs, size }) => fs === 'ext4' && size === 64, 'large');
    export const net = suite('net')
      .action('size', ['1', '2'], (_, { walk }) => note(walk.id));`),
  'more/b.walk.ts':
    "import { suite } from 'combwalk'; export default suite('other').check('c', ({ walk }) => note(walk.id));",
};
const ALL = [
  'disk[fs=ext4,size=1]',
  'disk[fs=ext4,size=64]',
  'disk[fs=xfs,size=1]',
  'disk[fs=xfs,size=64]',
  'net[size="1"]',
  'net[size="2"]',
  'other[]',
];

test.each([
  [['more'], [6]],
  [['b.walk'], [6]],
  [['a.walk.ts:4'], [0, 1, 2, 3]],
  [
    ['a.walk.ts:7', 'more/b.walk.ts'],
    [4, 5, 6],
  ],
  [
    ['disk[fs=xfs,size=1]', 'other[]'],
    [2, 6],
  ],
  [
    ['-g', 'xfs,size=6|^other'],
    [3, 6],
  ],
  [['-t', 'disk[fs=ext4,size=1]'], [0]],
  [['-g', 'size=\\d\\]$', '--grep-invert', 'ext'], [2]],
  [['-m', 'io and not (slow or large)'], [0]],
  [
    ['-m', 'not io or slow and large'],
    [4, 5, 6],
  ],
  [
    ['--pick', 'size=1'],
    [0, 2, 4],
  ],
  [
    ['--pick', 'size=1', '--pick', 'size=64', '--pick', 'fs=xfs'],
    [2, 3],
  ],
])('%j selects its walks', async (args, expected) => {
  expect(await project(files).ids(...args)).toEqual(expected.map((at) => ALL[at]));
});

test('shards share all walks out evenly, and run what they list', async () => {
  const made = project(files);
  const shards = await Promise.all([1, 2, 3].map((index) => made.ids('--shard', `${index}/3`)));
  expect(shards.flat().sort()).toEqual(ALL);
  expect(shards.map(({ length }) => length)).toEqual([3, 2, 2]);
  expect((await made.summary('run', '--shard', '2/3')).counts).toMatchObject({ planned: 2, passed: 2 });
  expect(made.notes().sort()).toEqual(shards[1]);
});

test('shards refuse a serial suite unless they are isolated', async () => {
  const made = project(
    suiteFile("export const s = suite('s').param('n', [1, 2]).serial('g', ['a', 'b'], (g) => note(g));"),
  );
  expect(await made.cli('--shard', '2/2')).toMatchObject({ code: 2, stderr: expect.stringContaining('--isolated') });
  expect((await made.cli('--shard', '2/2', '--isolated')).code).toBe(0);
  expect(made.notes()).toEqual(['b']);
});

test('a shuffle follows its printed seed, and its walks keep their ids', async () => {
  const made = project(
    suiteFile(
      "export const s = suite('s').action('n', Array(30).keys(), (n, { walk }) => { note(walk.id); assert.notEqual(n, 7); });",
    ),
  );
  const { seed, stderr, failures, runId } = await made.summary('run', '--shuffle', '-j', '1');
  const order = made.notes();
  expect(stderr).toContain(`--seed ${seed}`);
  expect(await made.ids('--shuffle', '--seed', String(seed))).toEqual(order);
  expect(order).not.toEqual(await made.ids());
  expect(new Set(order).size).toBe(30);
  expect(JSON.parse((await made.cli('pull', runId, failures[0].examples[0], '--out', '-')).stdout)).toMatchObject({
    id: 's[n=7]',
    outcome: 'failed',
  });
});

test('--repeat runs each walk several times, under ids that replay', async () => {
  const made = project(
    suiteFile(
      "export const s = suite('s').serial('g', [1], () => note('g')).action('n', [1, 2], (_, { walk }) => note(walk.id));",
    ),
  );
  expect((await made.summary('run', '--repeat', '2')).counts.passed).toBe(4);
  expect(made.notes().sort()).toEqual(['g', 'g', 's[g=1,n=1]@1', 's[g=1,n=1]@2', 's[g=1,n=2]@1', 's[g=1,n=2]@2']);
  expect((await made.cli('replay', 's[g=1,n=2]@2')).stdout).toContain('passed in run');
});

test("--last-failed runs today's code on that run's own options and variables", async () => {
  const source = (body) =>
    suiteFile(
      `export const s = suite('s').param('n', () => [1, 2, 3].map((n) => n + process.env.SALT + Math.random())).action('m', ${body});`,
    )['a.walk.ts'];
  const made = project({
    'a.walk.ts': source(
      "[0, 1], (m, { picks }) => { if (m && picks.n < '3') { note(picks.n, m, process.env.SALT); throw 1; } }",
    ),
  });
  expect((await made.summary('run', '--env', 'SALT=a=b')).counts.failed).toBe(2);
  const failed = made.notes().sort();
  made.clearNotes();
  made.write('a.walk.ts', source('[2, 1, 0], (m, { picks }) => note(picks.n, m, process.env.SALT)'));
  expect(await made.summary('run', '--last-failed')).toMatchObject({ code: 0, counts: { planned: 2 } });
  expect(made.notes().sort()).toEqual(failed);
  expect(failed[0][2]).toBe('a=b');
  expect((await made.cli('run', '--last-failed')).code).toBe(5);
});

test('a huge space is counted and selected from without listing it, and refused whole', async () => {
  const steps = Array.from({ length: 30 }, (_, at) => `.param('p${at}', ten)`).join('');
  const made = project(
    suiteFile(`const ten = [...Array(10).keys()]; export const s = suite('s')${steps}.serial('g', [1, 2], () => {});`),
  );
  const picks = Array.from({ length: 30 }, (_, at) => `p${at}=${at % 10}`);
  const id = `s[${picks},g=2]`;
  expect(JSON.parse((await made.cli('list', '--json')).stdout)).toMatchObject({
    walks: `2${'0'.repeat(30)}`,
    epochs: 3,
  });
  expect(await made.cli('run')).toMatchObject({
    code: 2,
    stderr: expect.stringMatching(/has 2(,000){10} walks[\s\S]*\.cover\(2\)[\s\S]*--max-walks/),
  });
  expect(await made.ids(...picks.slice(1).flatMap((pick) => ['--pick', pick]))).toHaveLength(20);
  expect(await made.ids('--grep', `${picks.slice(1)},g=1`)).toHaveLength(10);
  expect((await made.summary('run', id)).counts).toMatchObject({ planned: 1, passed: 1 });
});
