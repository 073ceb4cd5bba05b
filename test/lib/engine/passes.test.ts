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

test.each(['{}', '{ undo() {} }'])(
  'with %s, a restart in one branch does not hide what a crash in the next loses',
  async (settings) => {
    const { failures, passes } = await project({ 'a.walk.ts': buffering(settings) }).summary('run');
    expect([failures, passes]).toMatchObject([[{ examples: ['masked[write=a,fault=crash]'] }], 2]);
  },
);

test('with fresh: false, all walks take their first steps together', async () => {
  expect(await project({ 'a.walk.ts': buffering('{ fresh: false }') }).summary('run')).toMatchObject({
    code: 0,
    passes: 1,
  });
});

test('--repeat repeats the serial actions, and each repetition has its own outcome', async () => {
  const p = project({
    'a.walk.ts': `
      import { readFileSync } from 'node:fs';
      import { suite } from 'combwalk';
      export const s = suite('s')
        .serial('fault', ['kill', 'pause'], (fault) => note(fault))
        .check('survives', () => readFileSync(NOTES, 'utf8').split('\\n').length !== 4);`,
  });
  const { counts, failures } = await p.summary('run', '--repeat', '3');
  expect(p.notes().join()).toBe('kill,pause,kill,pause,kill,pause');
  expect([counts.passed, failures[0].examples]).toEqual([5, ['s[fault=kill]@2']]);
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
