import { expect, test } from 'vitest';
import { project } from '../../support/project.js';

// Enough walks for picks to be bound by compiled code, under names that are no identifiers.
const SUITE = `
  import assert from 'node:assert/strict';
  import { suite } from 'combwalk';
  const digits = [0, 1, 2, 3, 4, 5, 6, 7, 8, 9];
  export const s = suite('s')
    .param('a-1', digits)
    .param('größe', digits)
    .check('early', ({ picks }) => assert.deepEqual(Object.keys(picks), ['a-1', 'größe']))
    .param('copied', [{ list: [] }])
    .serial('mode', ['on'], () => {})
    .param('c', digits)
    .check('late', async ({ picks, walk }) => {
      await null;
      assert.equal(picks.copied.list.push(1), 1);
      assert.ok(walk.id.includes('=' + picks['a-1'] + ',') && walk.id.endsWith('c=' + picks.c + ']'));
      return !(picks['a-1'] === 3 && picks.größe === 4 && picks.c === 5);
    });`;

test.each(['', '--disallow-code-generation-from-strings'])(
  'a large suite gets its own picks, with NODE_OPTIONS=%s',
  async (options) => {
    const { counts, failures } = await project({ 'a.walk.ts': SUITE }, { env: { NODE_OPTIONS: options } }).summary();
    expect(counts).toMatchObject({ passed: 999, failed: 1 });
    expect(failures).toMatchObject([{ step: 'late', causes: [{ picks: { 'a-1': '3', größe: '4', c: '5' } }] }]);
  },
);
