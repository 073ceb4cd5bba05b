import assert from 'node:assert/strict';
import { randomUUID } from 'node:crypto';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { gistOf } from '../../../../lib/worker/walk/gist.js';

const shapeOf = (...ids) => ({ dimensions: [{ options: ids.map((id) => ({ id })) }] });
const gist = (thrown, picks = {}, shape = shapeOf()) =>
  gistOf(typeof thrown === 'string' ? new Error(thrown) : thrown, picks, shape);
const thrownBy = (work) => {
  try {
    work();
  } catch (error) {
    return error;
  }
};

test.each([
  [`no user ${randomUUID()}`, `no user ${randomUUID()}`],
  ['refused 127.0.0.1:8000 after 5 ms', 'refused 10.1.2.3:9 after 1.5s'],
  ['lost 1 row', 'lost 20 rows'],
  ['gave up after 1 try', 'gave up after 3 tries'],
  ['late at 2026-01-02T03:04:05.006Z', 'late at 2027-11-12T13:14:15.016Z'],
  ['late at Fri Dec 25 2026', 'late at Mon, 04 Jan 2027'],
  ['no commit deadbeef', 'no commit 1a2b3c4d'],
  ['got [1,2,3]', 'got []'],
  [`cannot open ${join(tmpdir(), 'vol-abcDef', 'data')}`, `cannot open ${join(tmpdir(), 'vol-QuiRam', 'data')}`],
])('one bug: %s', (a, b) => expect(gist(a)).toBe(gist(b)));

test.each([
  ['syntax error', 'DATA CORRUPTED'],
  ['Command failed: psql\nno such table', 'Command failed: psql\nchecksum mismatch'],
  ['データが壊れています', '構文エラー'],
  [Object.assign(new Error('failed'), { code: '42601' }), Object.assign(new Error('failed'), { code: 'XX001' })],
  [new Error('fetch failed', { cause: { code: 'ECONNRESET' } }), new Error('fetch failed', { cause: 'bad port' })],
  [thrownBy(() => assert(false, 'lost')), thrownBy(() => assert(false, 'duplicated'))],
])('two bugs: %s', (a, b) => expect(gist(a)).not.toBe(gist(b)));

test("a walk's picks are taken out, however they are printed", () => {
  const values = [
    'New York',
    'a',
    '',
    'say "hi"\n',
    '日本',
    '😀',
    '-',
    true,
    null,
    ['x', 'y'],
    { city: 'Oslo' },
    'word '.repeat(900),
  ];
  for (const print of [(value) => (typeof value === 'object' ? JSON.stringify(value) : value), JSON.stringify])
    expect(new Set(values.map((value) => gist(`bad value ${print(value)}`, { value })))).toEqual(
      new Set(['bad value']),
    );
});

test('a fixed message that holds the word of an option is still one gist', () => {
  const shape = shapeOf('read', 'write', 'a');
  const gists = ['read', 'write', 'a'].map((op) => gist('a read-only database', { op }, shape));
  expect(new Set(gists)).toEqual(new Set(['only database']));
});

test('the values that an assertion compared are no part of its gist', () => {
  expect(gist(thrownBy(() => assert.equal('one', 'two')))).toBeUndefined();
});
