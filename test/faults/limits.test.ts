import { expect, test } from 'vitest';
import { project } from '../support/project.js';
import { HEAD } from './processes.js';

const suiteOf = (steps) => project({ 'a.walk.ts': `${HEAD} export const s = suite('s')${steps};` });
const many = (count, step) => Array.from({ length: count }, (_, at) => step(`'s${at}'`)).join('');
const TEN = '[0, 1, 2, 3, 4, 5, 6, 7, 8, 9]';

test('a billion walks are counted by list, and refused by run with a remedy', async () => {
  const p = suiteOf(many(9, (name) => `.action(${name}, ${TEN}, () => note('ran'))`));
  expect((await p.cli('list')).stdout).toContain('1,000,000,000');
  expect(await p.cli('run')).toMatchObject({ code: 2, stderr: expect.stringMatching(/\.cover\(2\).*--max-walks/) });
  expect(p.notes()).toEqual([]);
});

test.each([
  [
    'a source without end',
    ".param('n', function* () { for (let n = 0; ; n++) yield n; })",
    /more than 1,000,000 options/,
  ],
  ['too many steps', many(1001, (name) => `.check(${name}, () => {})`), /1,?000/],
  ['too many branches', many(6, (name) => `.serial(${name}, ${TEN}, () => {})`), /more than 100,000 serial branches/],
])('%s is refused before anything runs', async (_, steps, message) => {
  expect(await suiteOf(steps).cli('run')).toMatchObject({ code: 2, stderr: expect.stringMatching(message) });
});

test('a loop that adds steps without end is refused at the limit', async () => {
  const p = project({ 'a.walk.ts': `${HEAD} for (let s = suite('s'), n = 0; ; n++) s = s.check('c' + n, () => {});` });
  expect(await p.cli('list')).toMatchObject({ code: 2, stderr: expect.stringContaining('more than 1000 steps') });
});

test('a state or an attachment above its limit fails only its own walk', async () => {
  const summary = await suiteOf(`
    .action('how', ['state', 'attachment', 'just below'], (how, { state, attach }) => {
      const text = 'x'.repeat(8 * 2 ** 20 + (how === 'just below' ? -100 : 1));
      if (how !== 'attachment') state.text = text;
      if (how !== 'state') attach('text', text);
    })
    .serial('mode', ['on'], () => {})`).summary('run');
  expect(summary.counts).toMatchObject({ passed: 1, failed: 2 });
  const messages = summary.failures.map(({ message }) => message).sort();
  expect(messages).toEqual([expect.stringContaining('maxStateBytes'), expect.stringContaining('more than 8 MB')]);
});
