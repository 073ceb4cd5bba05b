import { expect, test } from 'vitest';
import { project } from '../../support/project.js';

/** A crash loses what is unlogged, also that of the walks which wait for the next option. */
const blaming = ({ settings = '{ fresh: false }', more = '', isLost = "fault === 'crash'" } = {}) =>
  project({
    'a.walk.ts': `
      import { existsSync, readdirSync, rmSync, writeFileSync } from 'node:fs';
      import { suite } from 'combwalk';
      export const blamed = suite('blamed')${more}
        .action('kind', ['logged', 'unlogged'], (kind, { walk }) => writeFileSync(kind + walk.number, ''))
        .serial('fault', ['crash', 'none'], (fault) => {
          if (${isLost}) for (const file of readdirSync('.')) if (file.startsWith('unlogged')) rmSync(file);
        }, ${settings})
        .check('durable', ({ walk, picks }) => existsSync(picks.kind + walk.number));`,
  });
const CAUSE = { kind: 'unlogged', fault: 'crash' };

test('a cause that another branch could explain is a suspect, which explain corrects', async () => {
  const p = blaming();
  expect((await p.summary('run')).failures).toMatchObject([
    { count: 2, disturbed: 1, causes: [{ picks: { kind: 'unlogged' }, certain: false }] },
  ]);
  const [failure] = (await p.summary('explain')).failures;
  expect(failure).toMatchObject({ onlyDisturbed: 1, unexplained: 0, causes: [{ picks: CAUSE, certain: true }] });
  expect(failure.disturbed).toBeUndefined();
  expect((await p.cli('report')).stdout).toMatch(/Fails whenever kind=unlogged and fault=crash.*\n.*1 of these walks/);
});

test('explain makes such a cause certain if it holds afresh', async () => {
  const p = blaming({ isLost: 'true' });
  await p.summary('run');
  expect((await p.summary('explain')).failures).toMatchObject([
    { causes: [{ picks: { kind: 'unlogged' }, count: 2, certain: true }] },
  ]);
});

test('explain corrects the cause from a sample of many disturbed walks', async () => {
  const p = blaming({ more: ".param('n', [...Array(200).keys()])" });
  await p.summary('run');
  const [{ causes }] = (await p.summary('explain')).failures;
  expect(causes).toEqual([{ picks: CAUSE, count: 200, certain: false, confirmed: true }]);
});

test('by default, the run itself names the right picks', async () => {
  const { failures } = await blaming({ settings: '{}', more: ".param('n', [1, 2])" }).summary('run');
  expect(failures[0].causes).toEqual([{ picks: CAUSE, count: 2, certain: false }]);
});

test('a walk whose only earlier code is its .state() can be disturbed too', async () => {
  const p = project({
    'a.walk.ts': `
      import { existsSync, rmSync, writeFileSync } from 'node:fs';
      import { suite } from 'combwalk';
      export const s = suite('s')
        .state(() => (writeFileSync('row', ''), {}))
        .serial('fault', ['crash', 'none'], () => rmSync('row', { force: true }), { fresh: false })
        .check('durable', () => existsSync('row'));`,
  });
  expect((await p.summary('run')).failures).toMatchObject([{ count: 2, disturbed: 1 }]);
});
