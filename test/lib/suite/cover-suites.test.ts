import { expect, test } from 'vitest';
import { check } from '../../../harness/covering-check.js';
import { project } from '../../support/project.js';
import '../../support/without-confirming.js';

/** A suite of parameters a, b, c…, whose options count from 0, followed by `rest`. */
function suiteOf(sizes, rest = '') {
  const params = sizes.map((size, at) => `.param('${'abcdefghijklmnopqrstuvwxyz'[at]}', [${[...Array(size).keys()]}])`);
  return project({
    's.walk.ts': `import { suite } from 'combwalk';
      export const s = suite('s')${params.join('')}.check('ok', () => {})${rest};`,
  });
}

const rowsOf = (ids) => ids.map((id) => [...id.matchAll(/=(\d+)/g)].map(([, digit]) => Number(digit)));
const ban = (...digits) => digits.flatMap((digit, at) => (digit === undefined ? [] : [[at, digit]]));
const SOUND = { invalid: 0, missing: 0 };

test('.cover runs the fewest walks that hold every pair, and says what they cover', async () => {
  const sizes = [2, 4, 2, 4, 5];
  const { ids, cli } = suiteOf(sizes, '.cover(2)');
  expect(check({ sizes, strength: 2 }, rowsOf(await ids()))).toEqual({ ...SOUND, covered: 112 });
  for (const command of ['list', 'run']) {
    const { code, stdout } = await cli(command);
    expect([code, stdout]).toEqual([0, expect.stringContaining('all 112 valid pairs, in 20 of 320 walks')]);
  }
});

test('.cover keeps to .where, includes what it is given, and covers groups at their strength', async () => {
  const sizes = [3, 3, 3, 3, 3];
  const { ids } = suiteOf(
    sizes,
    `.where((p) => p.a !== 0 || p.b === 0).where((p) => p.b !== 0 || p.c !== 1)
     .cover(2, { include: [{ a: 2, b: 1, c: 0, d: 1, e: 2 }], groups: [{ steps: ['c', 'd', 'e'], strength: 3 }] })`,
  );
  const rows = rowsOf(await ids());
  const forbidden = [ban(0, 1), ban(0, 2), ban(undefined, 0, 1)];
  expect(check({ sizes, strength: 2, forbidden }, rows)).toMatchObject(SOUND);
  expect(rows).toContainEqual([2, 1, 0, 1, 2]);
  expect([rows.length, new Set(rows.map((row) => String(row.slice(2)))).size]).toEqual([27, 27]);
});

test('an included walk that cannot run is a usage error', async () => {
  const { code, stderr } = await suiteOf([2, 2], '.skip((p) => p.a === 1).cover(2, { include: [{ a: 1 }] })').cli(
    'list',
  );
  expect([code, stderr]).toEqual([2, expect.stringContaining('includes a=1, which no valid walk that runs can have')]);
});

test('skipped walks count for no coverage', async () => {
  const sizes = [3, 3, 3, 3];
  const { ids, summary } = suiteOf(sizes, ".skip((p) => p.a === 0 && p.b === 0, 'broken').cover(2)");
  expect(check({ sizes, strength: 2, forbidden: [ban(0, 0)] }, rowsOf(await ids()))).toEqual({ ...SOUND, covered: 53 });
  expect((await summary('run')).counts.skipped).toBe(0);
});

test('a suite whose walks are all skipped claims no coverage', async () => {
  const { stdout } = await suiteOf([2, 2, 2], '.skip(() => true).cover(2)').cli('run');
  expect(stdout).toContain('4 skipped');
  expect(stdout).not.toContain('valid pairs');
});

test('--strength covers any suite, and overrides its own strength or sample', async () => {
  const sizes = [3, 3, 3, 3];
  for (const rest of ['', '.cover(1)', '.sample(2)']) {
    const rows = rowsOf(await suiteOf(sizes, rest).ids('--strength', '3'));
    expect([rows.length, check({ sizes, strength: 3 }, rows)]).toMatchObject([27, SOUND]);
  }
});

test('shards split one array between them', async () => {
  const { ids } = suiteOf([4, 4, 4, 3, 3, 3], '.cover(2)');
  const [all, first, second] = await Promise.all([ids(), ids('--shard', '1/2'), ids('--shard', '2/2')]);
  expect([...first, ...second].sort()).toEqual(all.sort());
});

test('a space far beyond 2^53 is covered, or refused with a remedy', async () => {
  const { summary, cli } = suiteOf(new Array(17).fill(16), '.cover(2)');
  expect(await summary('run')).toMatchObject({ verdict: 'passed', counts: { planned: 256, passed: 256 } });
  const { code, stderr } = await cli('run', '--strength', '5');
  expect([code, stderr]).toEqual([2, expect.stringMatching(/more than 40,000,000 tuples.*Lower the strength/s)]);
});

test('.sample takes distinct valid walks, the same ones for a seed', async () => {
  const { ids } = suiteOf(new Array(20).fill(10), '.where((p) => p.a < p.t).sample(50)');
  const [first, again, other] = await Promise.all(['1', '1', '2'].map((seed) => ids('--seed', seed)));
  expect([new Set(first).size, rowsOf(first).every((row) => row[0] < row[19])]).toEqual([50, true]);
  expect(again).toEqual(first);
  expect(other).not.toEqual(first);
});

test('serial steps take the fewest branches, and a fixture with options is covered and replayed like any step', async () => {
  const { cli, ids, notes, clearNotes } = project({
    's.walk.ts': `import { fixture, suite } from 'combwalk';
      const disk = fixture({ name: 'tier', options: [0, 1, 2, 3], setup: ({ option }) => option });
      export const s = suite('s').use({ disk })
        .serial('x', [0, 1], () => {}, { fresh: false })
        .param('a', [0, 1, 2, 3])
        .serial('y', [0, 1], () => {}, { fresh: false })
        .serial('z', [0, 1], () => note('branch'), { fresh: false })
        .check('ok', ({ disk, picks }) => note([disk, picks.x, picks.a, picks.y, picks.z]))
        .cover(2);`,
  });
  expect((await cli('run')).code).toBe(0);
  const rows = notes().filter(Array.isArray);
  expect([rows.length, notes().length - rows.length]).toEqual([16, 4]);
  expect(check({ sizes: [4, 2, 4, 2, 2], strength: 2 }, rows)).toMatchObject(SOUND);

  clearNotes();
  const id = (await ids())[5];
  expect((await cli('replay', id)).code).toBe(0);
  expect(notes()).toEqual(['branch', rowsOf([id])[0]]);
});
