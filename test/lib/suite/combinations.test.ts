import { spawnSync } from 'node:child_process';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { combinations } from '../../../lib/suite/api/combinations.js';
import { project, ROOT } from '../../support/project.js';

const volume = { fs: ['ext4', 'xfs', 'btrfs'], size: [1, 64, 4096], cache: [true, false], tier: ['ssd', 'hdd'] };
const pairs = (rows, a, b) => new Set(rows.map((row) => `${row[a]} ${row[b]}`)).size;

test('without a strength it gives every combination, in order', () => {
  expect(combinations({ a: [1, 2], b: ['x', undefined] })).toStrictEqual([
    { a: 1, b: 'x' },
    { a: 1, b: undefined },
    { a: 2, b: 'x' },
    { a: 2, b: undefined },
  ]);
});

test('a list of lists gives arrays, which `where` can destructure', () => {
  const digits = [1, 2, 3];
  expect(combinations([digits, digits], { where: ([a, b]) => a < b }).map(String)).toEqual(['1,2', '1,3', '2,3']);
  expect(combinations([digits, digits, digits], { strength: 1, include: [[3, 1]] })[0].slice(0, 2)).toEqual([3, 1]);
});

test('values are passed as they are', () => {
  const value = { run() {} };
  expect(combinations({ value: [value] })[0].value).toBe(value);
});

test('a filter loses no pair that a valid row can hold', () => {
  const where = (row) => row.fs !== 'xfs' || (row.cache && row.tier === 'ssd');
  const rows = combinations(volume, { strength: 2, where });
  const all = combinations(volume, { where });
  expect([rows.length, all.length, rows.every(where)]).toEqual([9, 27, true]);
  for (const a of Object.keys(volume)) {
    for (const b of Object.keys(volume)) expect(pairs(rows, a, b)).toBe(pairs(all, a, b));
  }
});

test('`where` is called only for what it reads, and may rely on the predicates before it', () => {
  const parameters = Object.fromEntries(Array.from({ length: 40 }, (_, at) => [`p${at}`, [null, 'a', 'bb']]));
  let calls = 0;
  const rows = combinations(parameters, {
    strength: 1,
    where: [(row) => ++calls > 0 && row.p7 !== null, (row) => row.p7.length === 2],
  });
  expect([calls, rows.map((row) => row.p7)]).toEqual([3, ['bb', 'bb', 'bb']]);
});

test('included rows come first, and groups have their own strength', () => {
  const rows = combinations(volume, {
    strength: 2,
    include: [{ fs: 'btrfs', size: 4096 }],
    groups: [{ steps: ['fs', 'size', 'tier'], strength: 3 }],
  });
  expect(rows[0]).toMatchObject({ fs: 'btrfs', size: 4096 });
  expect([rows.length, new Set(rows.map((row) => `${row.fs} ${row.size} ${row.tier}`)).size]).toEqual([18, 18]);
});

describe('mistakes', () => {
  const big = new Array(30).fill([...'abcdefghij']);
  test.each([
    ['no parameters', {}, {}, 'as its parameters'],
    ['a string of values', { fs: 'ext4' }, {}, 'Parameter "fs" of combinations() is ext4, not an array'],
    ['no values', { fs: [] }, {}, 'has no values'],
    ['a bare strength', volume, 2, 'settings that are not an object'],
    ['a misspelt setting', volume, { strenght: 2 }, 'Did you mean "strength"?'],
    ['a strength of 0', volume, { strength: 0 }, 'from 1 to 6'],
    ['a `where` that is no function', volume, { where: { fs: 'xfs' } }, 'a function or an array'],
    ['a misspelt name in `where`', volume, { where: (row) => row.teir === 'ssd' }, 'Did you mean "tier"?'],
    ['an async `where`', volume, { where: async () => false }, 'cannot be asynchronous'],
    ['no valid row', volume, { where: (row) => row.size < 0 }, 'No row of combinations() satisfies'],
    ['an unknown value', volume, { strength: 2, include: [{ fs: 'xfz' }] }, 'Did you mean "xfs"?'],
    ['an invalid row', volume, { include: [{ cache: false }], where: (row) => row.cache }, 'no valid row can have'],
    ['an unknown group member', volume, { strength: 1, groups: [{ steps: ['sise'], strength: 2 }] }, '"size"?'],
    ['too many rows', big, {}, 'more than 1,000,000 rows.\nGive it a strength'],
    ['too many tuples', big, { strength: 5 }, 'more than 40,000,000 tuples.\nLower the strength'],
  ])('%s', (_, parameters, settings, message) => {
    expect(() => combinations(parameters, settings)).toThrow(message);
  });
});

test('rows and predicates are typed from the parameters', () => {
  const { dir } = project({
    'types.mts': `
      import { combinations } from ${JSON.stringify(join(ROOT, 'lib/suite/api/combinations.js'))};
      const named: { fs: 'ext4' | 'xfs'; size: 1 | 2 }[] = combinations(
        { fs: ['ext4', 'xfs'], size: [1, 2] },
        { strength: 1, where: (row) => row.size > 1, include: [{ fs: 'xfs' }], groups: [{ steps: ['fs'], strength: 2 }] },
      );
      const listed: ['a' | 'b', true][] = combinations([['a', 'b'], [true]], { where: [([letter]) => letter === 'a'] });
      const wide: { word: string }[] = combinations({ word: 'a b'.split(' ') });
      // @ts-expect-error
      combinations({ fs: ['ext4'] })[0].size;
      // @ts-expect-error
      combinations({ fs: ['ext4'] }, { where: (row) => row.fs === 'zfs' });
      // @ts-expect-error
      combinations({ fs: ['ext4'] }, { include: [{ fs: 'zfs' }] });`,
  });
  const tsc = join(ROOT, 'node_modules/typescript/bin/tsc');
  const flags = '--ignoreConfig --noEmit --strict --skipLibCheck --module nodenext --target es2023 --types node';
  const args = [tsc, ...flags.split(' '), join(dir, 'types.mts')];
  expect(spawnSync(process.execPath, args, { cwd: ROOT, encoding: 'utf8' })).toMatchObject({ stdout: '', status: 0 });
});
