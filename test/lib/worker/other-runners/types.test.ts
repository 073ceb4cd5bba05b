import { expect, test } from 'vitest';
import { project } from '../../../support/project.js';
import { linkPackage, typeCheck } from '../../../support/type-check.js';

test('types tuple rows, mutable rows and the context of .tests', async () => {
  const made = project({
    'package.json': '{ "type": "module" }',
    'a.ts': `import { option, suite } from 'combwalk';
      const take = (_list: number[], _user: { tags: string[] }) => {};
      suite('tuples').params([[[1], { tags: ['a'] }], option([[2], { tags: [] }], { skip: true })], { columns: ['list', 'user'] })
        .check('c', ({ picks }) => take(picks.list, picks.user));
      suite('objects').params([{ list: [1, 2], user: { tags: ['a'] } }]).check('c', ({ picks }) => take(picks.list, picks.user));
      // @ts-expect-error: there is no such column
      suite('typo').params([[1, 2]], { columns: ['a', 'b'] }).check('c', ({ picks }) => picks.c);
      suite('tests').param('zone', ['UTC']).tests('file', { with: 'jest', env: ({ picks }) => ({ TZ: picks.zone, F: picks.file }) });
      // @ts-expect-error: there is no such runner
      suite('runner').tests('file', { with: 'jasmine' });`,
  });
  linkPackage(made);
  expect(await typeCheck(made)).toBe('');
});
