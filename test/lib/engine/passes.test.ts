import { expect, test } from 'vitest';
import { project } from '../../support/project.js';

/** A server that keeps writes in a buffer: a clean restart flushes them, and a crash loses them. */
const buffering = (settings) => `
  import { existsSync, mkdirSync, readdirSync, renameSync, rmSync, writeFileSync } from 'node:fs';
  import { suite } from 'combwalk';
  export const masked = suite('masked')
    .action('write', ['a'], (_, { walk }) => {
      for (const folder of ['buffer', 'disk']) mkdirSync(folder, { recursive: true });
      writeFileSync('buffer/' + walk.number, '');
    })
    .serial('fault', ['restart', 'crash'], (fault) => {
      for (const file of readdirSync('buffer')) fault === 'restart' ? renameSync('buffer/' + file, 'disk/' + file) : rmSync('buffer/' + file);
    }, ${settings})
    .check('durable', ({ walk }) => existsSync('disk/' + walk.number));`;

test('with fresh, a restart in one branch does not hide what a crash in the next loses', async () => {
  const { failures, passes, stderr } = await project({ 'a.walk.ts': buffering('{ fresh: true }') }).summary('run');
  expect(failures).toMatchObject([{ examples: ['masked[write=a,fault=crash]'] }]);
  expect(passes).toBe(2);
  expect(stderr).not.toContain('fresh');
});

test.each([
  ['{}', 1],
  ['{ fresh: false }', 0],
  ['{ undo() {} }', 0],
])('with %s the order is as before, and the notices about it number %i', async (settings, notices) => {
  const { code, stdout, stderr } = await project({ 'a.walk.ts': buffering(settings) }).cli('run');
  expect(code).toBe(0);
  expect((stdout + stderr).match(/Pass \{ fresh: true \}/g) ?? []).toHaveLength(notices);
});

test('the notice is only for an action with several options that a walk meets after it has run code', async () => {
  const { stderr } = await project({
    'a.walk.ts': `
      import { action, serial, suite } from 'combwalk';
      const [write, fault] = [action('write', [1], () => {}), serial('listed fault', ['a', 'b'], () => {})];
      export const first = suite('first').param('n', [1, 2]).serial('mode', [1, 2], () => {});
      export const single = suite('single').step(write).serial('mode', [1], () => {});
      export const listed = suite('listed').walks([[write.pick(1), fault.pick('a')], [write.pick(1), fault.pick('b')]]);`,
  }).cli('list');
  expect(stderr.match(/^Serial action ".*?"/gm)).toEqual(['Serial action "listed fault"']);
});

test.each([
  [
    'an inner fresh action has the outer one undone and run again',
    ['{}', false, true],
    'first a +a +x -x -a first a +a +y -y -a first b +b +x -x -b first b +b +y -y -b',
    { passes: 4, epochs: 12, peakWaiting: 1 },
  ],
  [
    'an outer fresh action leaves the inner one as it is',
    ['{}', true, false],
    'first a first a +a +x -x +y -y -a first b first b +b +x -x +y -y -b',
    { passes: 2, epochs: 8, peakWaiting: 2 },
  ],
  [
    'a cap splits a branch',
    ['{ maxAtOnce: 3 }', false, false],
    'first a first a first b +a +x -x +y -y -a +b +x -x -b first b +b +y -y -b',
    { passes: 2, epochs: 9, peakWaiting: 3 },
  ],
])('%s, as list foretells', async (_, [settings, outer, inner], order, facts) => {
  const p = project({
    'a.walk.ts': `
      import { suite } from 'combwalk';
      const noted = (fresh) => [(pick) => note('+' + pick), { fresh, undo: (pick) => note('-' + pick) }];
      export const tree = suite('tree', ${settings})
        .check('first', ({ walk }) => note('first ' + /outer=(.)/.exec(walk.id)[1]))
        .serial('outer', ['a', 'b'], ...noted(${outer}))
        .serial('inner', ['x', 'y'], ...noted(${inner}));`,
  });
  expect(await p.summary('run', '-j1')).toMatchObject({ code: 0, passes: facts.passes });
  expect(p.notes().join(' ')).toBe(order);
  expect(JSON.parse((await p.cli('list', '--json')).stdout)).toMatchObject(facts);
  expect((await p.cli('list')).stdout).toContain(`${facts.passes} passes and ${facts.epochs} epochs`);
});
