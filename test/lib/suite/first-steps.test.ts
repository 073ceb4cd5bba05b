import { expect, test } from 'vitest';
import { project } from '../../support/project.js';
import { suiteFile } from '../../support/suite-file.js';

test('an action without options is in no id, is followed by the invariants, and may return anything', async () => {
  const { failures, counts } = await project(
    suiteFile(`export const s = suite('s').param('by', [1, 2]).state(() => ({ n: 0 }))
      .invariant('small', ({ state }) => state.n < 2)
      .action('nothing', () => false)
      .action('add', async ({ state, picks }) => { state.n += picks.by; });`),
  ).summary('run');
  expect(counts).toMatchObject({ passed: 1, failed: 1 });
  expect(failures).toMatchObject([{ step: 'small', examples: ['s[by=2]'], detail: { after: 'add' } }]);
});

test('.use() without braces says what to write', async () => {
  const made = project(
    suiteFile(`export const s = suite('s').use(fixture({ name: 'api', setup: () => 1 })).check('c', () => {});`),
  );
  expect(await made.cli('run')).toMatchObject({ code: 2, stderr: expect.stringContaining('as in .use({ api })') });
});

test('.state() runs before every fixture and step, wherever it stands, also for a serial action', async () => {
  const made = project(
    suiteFile(`const clock = fixture({ setup: () => void note('fixture') });
      export const s = suite('s').use({ clock }).state(() => (note('state'), {})).serial('s', [1], () => note('serial'));`),
  );
  expect((await made.cli('run', '-j1')).code).toBe(0);
  expect(made.notes()).toEqual(['state', 'fixture', 'state', 'serial']);
});

test('rows that are arrays are told of `columns` once, and generated rows are told to be objects', async () => {
  const { code, stderr } = await project(
    suiteFile(`import { generate } from 'combwalk';
      export const a = suite('a').params([[1, 2], [3, 4]]).check('c', () => {});
      export const b = suite('b').params(generate({}), { columns: ['x', 'y'] }).check('c', () => {});`),
  ).cli('run');
  expect(code).toBe(2);
  expect(stderr.match(/\{ columns: |fc\.record/g)).toEqual(['{ columns: ', 'fc.record']);
});

test('.tests() names each setting that is wrong, and shows no value of `env`', async () => {
  const { code, stderr } = await project(
    suiteFile(
      `export const s = suite('s').tests('t', { with: 'vitst', file: [], args: '-u', areArgsUsual: 'no', env: ['KEY=hidden'] });`,
    ),
  ).cli('run');
  expect(code).toBe(2);
  expect(stderr).toMatch(/no setting "file".*"args" in.*"areArgsUsual" in.*"env" in.*Did you mean "vitest"/s);
  expect(stderr).not.toContain('hidden');
});

test('a short row of plain values is shown as it was written, although its id has a hash', async () => {
  const { stdout } = await project(
    suiteFile(`export const s = suite('s').param('row', [['admin', 'DELETE', '/users/1', 204], ['guest', 'DELETE', '/users/1', 403]])
      .check('allowed', ({ picks }) => picks.row[3] < 400);`),
  ).cli('run');
  expect(stdout).toContain("row=[ 'guest', 'DELETE', '/users/1', 403 ]");
});

test('a suite file that imports an older Vitest is told why that cannot load', async () => {
  const made = project({
    ...suiteFile(`import { expect } from 'vitest'; export const s = suite('s').check('c', () => expect(1).toBe(1));`),
    'node_modules/vitest/package.json': '{ "name": "vitest", "type": "module", "main": "index.js" }',
    'node_modules/vitest/index.js':
      "function getWorkerState() { throw new Error('no state'); } export const expect = getWorkerState();",
  });
  expect(await made.cli('run')).toMatchObject({ code: 2, stderr: expect.stringContaining('Upgrade to Vitest 4') });
});

test('a serial or shared action without options is refused, and its code is not run as a source of options', async () => {
  const made = project(
    suiteFile(`export const a = suite('a').serial('restart', () => note('restarted'));
      export const b = suite('b').step(action('open', () => note('opened')));
      export const c = suite('c').serial('stop', () => note('stopped'), { undo() {} });`),
  );
  const { code, stderr } = await made.cli('run');
  expect([code, made.notes()]).toEqual([2, []]);
  expect(stderr.match(/such as \['once'\]/g)).toHaveLength(3);
});

test('a boolean inside an option does not split the failure of a check that returns false', async () => {
  const { failures } = await project(
    suiteFile(
      `export const s = suite('s').param('row', [{ ok: true }, { ok: false }]).param('mode', ['x', 'y']).check('c', ({ picks }) => picks.mode === 'x');`,
    ),
  ).summary('run', '--no-confirm');
  expect(failures.map(({ causes }) => causes.map(({ picks }) => picks))).toEqual([[{ mode: 'y' }]]);
});

test('a cause says so if its step is taken twice in a hand-listed walk', async () => {
  const { stdout } = await project(
    suiteFile(`const put = action('put', [1, 2], (key, { state }) => state.add(key)); const two = check('two', ({ state }) => state.size === 2);
      export const s = suite('s').state(() => new Set()).walks([[put.pick(1), put.pick(2), two], [put.pick(1), put.pick(1), two]]);`),
  ).cli('run', '--no-confirm');
  expect(stdout).toMatch(/put=1.*\n {2}These walks take put more than once, and that is its last pick/);
});

test('a column of a YAML file that is parsed as a String keeps its digits', async () => {
  const made = project({
    'v.yaml': '- { v: 1.10, more: { v: 1.10 } }\n- { v: 2.0, more: { v: 2.0 } }\n',
    ...suiteFile(`import { fromFile } from 'combwalk';
      export const s = suite('s').params(fromFile('v.yaml', { parse: { v: String } })).check('c', ({ picks }) => note(picks.v, picks.more.v));`),
  });
  await made.cli('run', '-j1');
  expect(made.notes()).toEqual([
    ['1.10', 1.1],
    ['2.0', 2],
  ]);
});
