// A failure that another walk brings about is put down to that walk, and not to its own picks.

import { expect, test } from 'vitest';
import { project } from '../../support/project.js';
import { suiteFile } from '../../support/suite-file.js';

const sharing = (check, steps = `.param('mode', ['upper', 'default']).param('text', ['a', 'b', 'c'])`) =>
  project(
    suiteFile(`let isSet = false; export const s = suite('s')${steps}.check('holds', ({ picks }) => { ${check} });`),
  );

const FOR_GOOD = `isSet ||= picks.mode === 'upper'; return isSet === (picks.mode === 'upper');`;

test('a run names no pick if the example passes alone, and explain names the earlier walk', async () => {
  const made = sharing(FOR_GOOD);
  const { failures } = await made.summary('run', '-j1');
  expect(failures).toMatchObject([{ causes: [], sharedState: { alone: 'passes' }, explainable: true }]);
  expect((await made.cli('report')).stdout).toContain('The example passes alone');
  expect((await made.cli('replay', failures[0].examples[0])).stdout).toContain('PASSED\nThis proves nothing');
  const { stdout } = await made.cli('explain');
  expect(stdout).toContain('Fails only after a walk with mode=upper\n');
  expect(stdout).not.toMatch(/whenever|combwalk explain/);
});

test.each([
  ['for good', 'const was = isSet; isSet ||= spoils;'],
  ['for the next walk', 'const was = isSet; isSet = spoils;'],
])('explain finds the picks of a walk among hundreds that spoils others %s', async (_, spoiling) => {
  const made = sharing(
    `const spoils = picks.a === 1 && picks.c === 3; ${spoiling} return spoils || !was;`,
    ['a', 'b', 'c', 'd'].map((name) => `.param('${name}', [0, 1, 2, 3])`).join(''),
  );
  await made.cli('run', '-j1');
  const [{ causes, chance, sharedState }] = (await made.summary('explain')).failures;
  expect([causes, chance, sharedState.spoiler.picks]).toEqual([[], undefined, { a: ['1'], c: ['3'] }]);
});

test('the spoiler may be in another suite of the file', async () => {
  const made = project(
    suiteFile(`let level = 0;
      export const a = suite('a').action('level', [0, 9], (to) => void (level ||= to));
      export const b = suite('b').param('n', [1, 2]).check('c', () => level === 0);`),
  );
  await made.cli('run', '-j1');
  expect((await made.cli('explain')).stdout).toContain('Fails only after a walk of a with level=9\n');
});

test.each([2, 3, 5])(
  'a walk that fails once in every %i calls shares state, and is no matter of chance',
  async (calls) => {
    const made = sharing(`return ++isSet % ${calls} !== 0;`, `.param('x', [1, 2]).param('n', [1, 2, 3, 4, 5])`);
    await made.cli('run', '-j1');
    const [failure] = (await made.summary('explain')).failures;
    expect(failure).toMatchObject({ causes: [], sharedState: { alone: 'passes' } });
    expect(failure.chance).toBeUndefined();
  },
);

test('a walk that needs an earlier one is said to fail alone', async () => {
  const made = sharing('const was = isSet; isSet = true; return was;');
  await made.cli('run', '-j1');
  const [failure] = (await made.summary('explain')).failures;
  expect(failure).toMatchObject({ causes: [], sharedState: { alone: 'fails' } });
  expect(failure.chance).toBeUndefined();
});

test('a walk that fails only when rerun, on what it left outside its worker, changes no suspect', async () => {
  const made = project(
    suiteFile(`import { existsSync, writeFileSync } from 'node:fs';
      const create = ({ user, role }) => role === 'admin' ? 500 : existsSync(user) ? 409 : (writeFileSync(user, ''), 201);
      export const s = suite('s').param('user', ['ann', 'bob', 'cy']).param('role', ['guest', 'admin'])
        .check('creates', ({ picks }) => assert.equal(create(picks), 201));`),
  );
  await made.cli('run', '-j1');
  const [{ causes, chance, sharedState, failsWhenRerun }] = (await made.summary('explain')).failures;
  expect(causes).toMatchObject([{ picks: { role: 'admin' }, certain: false }]);
  expect([chance, sharedState, failsWhenRerun]).toEqual([undefined, undefined, expect.stringContaining('role=guest')]);
});

test('a real bug that fails at the same line as a leak is named beside it', async () => {
  const made = project(
    suiteFile(`let cached; export const s = suite('s').state(() => ({ name: 'ann' })).explore('use', ({ action }) => [
      action('rename', ({ state }) => void (state.name += 'x')),
      action('get', ({ state }) => assert.equal((cached ??= state.name), state.name)),
    ], { walks: 30, length: 20 });`),
  );
  await made.cli('run', '-j1', '--seed', '1');
  const [{ sharedState, examples }] = (await made.summary('explain')).failures;
  // Either the example itself shows the real bug, or another walk is named that does.
  expect((await made.cli('replay', sharedState ? sharedState.failsAlone : examples[0])).code).toBe(1);
});
