import { expect, test } from 'vitest';
import { run } from '../../../../dist/runner.js';
import { project } from '../../../support/project.js';

test('the plan and the progress count the same epochs', async () => {
  const { dir, cli } = project({
    'a.walk.ts': `import { suite, fixture } from 'combwalk';
      const server = fixture({ scope: 'run', setup: () => 1 });
      export const a = suite('a').use({ server }).param('x', [1, 2]);
      export const b = suite('b').param('x', [1, 2]);
      export const c = suite('c').serial('s', [1, 2], () => {}, { undo() {} }).serial('t', [1, 2], () => {}).param('x', [1, 2]);`,
  });
  expect((await cli('list')).stdout).toContain('8 epochs');
  const epochs = new Set();
  await run({ cwd: dir, onEvent: (event) => event.type === 'progress' && epochs.add(event.epoch) });
  expect([...epochs]).toEqual([1, 2, 3, 4, 5, 6, 7, 8]);
});

test('--bail counts the walks that pass against a strict xfail, also across epochs', async () => {
  const { summary } = project({
    'a.walk.ts': `import { suite } from 'combwalk';
      export const a = suite('a').serial('s', [1, 2, 3, 4], () => {}).check('c', () => {}).xfail(() => true);`,
  });
  expect(await summary('run', '--bail', '2')).toMatchObject({ stopped: 'bail', counts: { xpassed: 2, missing: 2 } });
});
