import { expect, test } from 'vitest';
import { project } from '../../support/project.js';

const HEAD = `import { action, check, suite } from 'combwalk'; import { make, makeTwo } from './helper.ts';
export const ok = suite('ok').check('c', () => true);`;
const run = (code) =>
  project({
    'helper.ts': `import { suite } from 'combwalk';
      export const make = (name) => suite(name).check('c', () => false);
      export const makeTwo = () => ['one', 'two'].map((name) => suite(name).check('c', () => true));
      export const forOthers = [make('elsewhere'), make()];`,
    'a.walk.ts': `${HEAD}\n${code}`,
  }).cli('run');

test('a step on a dropped copy of a base, and a suite that a helper made and nothing exports, are mistakes', async () => {
  const { code, stderr } = await run(`const base = suite().action('a', [1], () => {});
    base.check('dropped', () => false);
    export const fromBase = base.named('fromBase');
    make('forgotten');
    export const unnamed = suite().check('c', () => false);`);
  expect(code).toBe(2);
  expect(stderr).toMatch(/a.walk.ts:4: .*"dropped".*a.walk.ts:6: Suite "forgotten" is not exported/s);
  expect(stderr).toContain('a.walk.ts:7: Warning: This suite is exported without a name');
  expect(stderr).not.toContain('elsewhere');
});

test('an exported base and a step that is in no suite get a warning', async () => {
  const { code, stdout, stderr } = await run(`export const base = suite().check('c', () => false);
    check('idle', () => false);
    const [whole, picked, listed] = ['whole', 'picked', 'listed'].map((name) => action(name, [1], () => {}));
    export const s = suite('s').step(whole).step(picked.pick(1)).walks([[listed.pick(1), check('placed', () => true)]]);`);
  expect(code).toBe(0);
  expect((stdout + stderr).match(/a\.walk\.ts:\d+: .{25}/g)).toEqual([
    expect.stringContaining('4: The step "idle"'),
    expect.stringContaining('3: This suite is exported'),
  ]);
});

test('a suite that a helper made beside one that is exported gets a warning', async () => {
  const { code, stdout, stderr } = await run('export const [one] = makeTwo();');
  expect(code).toBe(0);
  expect(stdout + stderr).toContain('a.walk.ts:3: Suite "two" is not exported');
});

test("a test of node:test is a mistake, and that module's mocks are not", async () => {
  expect(await run(`import { test } from 'node:test'; test('old', () => {});`)).toMatchObject({
    code: 2,
    stderr: expect.stringContaining('a.walk.ts:3: This file registers a node:test test'),
  });
  expect((await run(`import { mock } from 'node:test'; mock.fn();`)).code).toBe(0);
});
