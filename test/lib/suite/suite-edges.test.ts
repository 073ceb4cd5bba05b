import { describe, expect, test } from 'vitest';
import { project, until } from '../../support/project.js';
import { suiteFile } from '../../support/suite-file.js';
import '../../support/without-confirming.js';

test('what would run nothing, or the wrong thing, is a mistake', async () => {
  const made = project(
    suiteFile(`
      const wide = fixture({ scope: 'worker', name: 'wide', options: [1, 2], setup: () => 1 });
      const flip = (run) => serial('flip', [1], run).pick(1);
      export const all = [
        suite('a').param('p', [1], () => assert.fail()),
        suite('b').check('generated', function* () {}),
        suite('c').use({ yields: fixture({ *setup() {} }) }),
        suite('d').xfail(() => true, { error: { code: 'E' } }),
        suite('e').walks([[check('empty')], option([flip(() => 1)], { skp: true }), [flip(() => 2)]]),
        suite('f').use({ wide }).serial('s', [wide], () => {}),
        suite('g').param('p', [{ get bad() { throw new Error('unreadable'); } }]),
      ];`),
  );
  const { code, stderr } = await made.cli('run');
  expect(code).toBe(2);
  for (const part of [
    'a.walk.ts:6: Param "p" was given a function, which would never run',
    'Check "generated" has a generator function',
    'what follows it goes in teardown',
    'where error is a class',
    'Check "empty" has no function',
    'has no setting "skp"',
    'two different serial actions as flip=1',
    'varies from walk to walk',
    'a.walk.ts:12: Param "p" could not read its option 1: unreadable',
  ])
    expect(stderr).toContain(part);

  made.write(
    'a.walk.ts',
    suiteFile(`export const s = suite('s').param('p', [[2, 1]]).where(({ p }) => p.sort()[0] === 1);`)['a.walk.ts'],
  );
  expect((await made.cli('run')).stderr).toContain('a.walk.ts:2: A predicate of suite "s" changed the option p=');
});

test('cases are rows, picks are steps, and values that look alike stay apart', async () => {
  const made = project({
    'rows.cjs': `exports.__esModule = true; exports.ready = { text: 'a', size: 1 }; exports.made = () => ({ text: 'bb', size: 2 }); exports.dropped = () => 5;`,
    'b.walk.cts': `import { suite } from 'combwalk'; export const cts = suite('cts').check('c', () => typeof __dirname === 'string');`,
    'c.walk.cjs': `module.exports = [require('combwalk').suite('cjs').check('c', () => true)];`,
    ...suiteFile(`import * as rows from './rows.cjs';
      const grow = action('grow', [1, option(2, { id: 'two' })], () => {});
      const login = serial('login', ['nobody'], (password, { patch }) => patch({ password }));
      const pair = () => fixture({ options: [1], setup: ({ option }) => [option, 2] });
      const early = pair();
      const client = fixture({ scope: 'worker', name: 'as', setup: ({ option }) => option.password,
        options: ['first-word', 'second-word'].map((word) => ({ host: 'a-host-with-a-rather-long-name', password: secret(word) })) });
      export const all = [
        suite('rows').params(cases(rows)).where(({ size }) => size !== 'dropped').check('c', ({ picks }) => picks.text.length === picks.size),
        suite('picked').step(grow.pick(2)).step(action('any', () => [5], () => {}).random(1)),
        suite('unpacked').use({ ...unpack(pair(), 'a', 'b'), ...unpack(pair(), 'c', 'd'), ...unpack(early, 'e'), early }),
        suite('wide').use({ client }).check('c', ({ client, picks }) => client === picks.as.password),
        suite('listed').walks([[login.pick('first-word')], [login.pick('second-word')]]).check('c', ({ state, picks }) => state.password === picks.login),
        suite('admin').param('role', ['admin', 'guest']).check('c', ({ picks }) => picks.role.length === 5),
        suite('later').param('word', () => [secret('admin')]).serial('s', [1], () => {}),
      ];`),
  });
  const [ids, { counts, errors }] = await Promise.all([made.ids(), made.summary('run', '--workers', '1')]);
  expect(ids).toEqual(
    expect.arrayContaining([
      'rows[made]',
      'rows[ready]',
      'picked[grow=two,any=5]',
      'unpacked[a+b=1,c+d=1,early=1]',
      'admin[role=***]',
      'cts[]',
      'cjs[]',
    ]),
  );
  expect({ ...counts, errors }).toMatchObject({ planned: 13, passed: 13, errors: [] });
});

test("the worker that planned takes a source's options from the plan, as any other worker does", async () => {
  const made = project(
    suiteFile(`
      const item = Object.freeze({ size: 1 });
      const isDecoded = ({ picks }) => assert.ok(picks.p !== item && picks.p.size === 1);
      const passedOn = fixture({ options: () => [item], setup: ({ option }) => option });
      export const whole = suite('whole').param('p', () => [item]).check('decoded', isDecoded);
      export const nested = suite('nested').param('p', [passedOn]).check('decoded', isDecoded);`),
  );
  expect((await made.cli('run', '--workers', '1')).stdout).toContain('2 passed');
});

test("a run's fixture is set up only if a walk that runs needs it", async () => {
  const made = project(
    suiteFile(`
      const made = (name, options) => fixture({ scope: 'run', name, options, setup: ({ option }) => note(name + (option ?? '')) });
      export const s = suite('s').use({ db: made('db', [1, 2]) }).param('extra', [made('kept'), made('skipped')])
        .skip(({ extra }) => extra === 'skipped').check('c', () => true);`),
  );
  expect((await made.summary('run', '--shard', '2/2')).verdict).toBe('passed');
  expect(made.notes()).toEqual(['db2', 'kept']);
});

describe('a replay', () => {
  const staged = (step) =>
    suiteFile(`
      const server = fixture({ scope: 'run', setup: () => 'address', teardown: (value) => note('stop ' + value) });
      const disk = fixture({ setup: () => 'disk', teardown: (value) => note('free ' + value) });
      export const s = suite('s').use({ server, disk })
        .serial('outer', [1], (_, { patch }) => patch({ was: 0 }), { undo: (_, { state, server }) => note('undo ' + server + state.was) })
        .serial('inner', [1], () => {}, { undo: () => { note('undo inner'); if (process.env.AGAIN) process.exit(1); } })
        .check('first', ${step}).check('second', () => note('second'));`);
  const PUT_BACK = ['free disk', 'undo inner', 'undo address0', 'stop address'];

  test('puts everything back after a crash, even if an undo crashes too', async () => {
    const made = project(staged('() => process.exit(1)'), { env: { AGAIN: '1' } });
    const { code, stdout } = await made.cli('replay', 's[outer=1,inner=1]');
    expect(made.notes()).toEqual(PUT_BACK);
    expect(stdout).toContain('FAILED at first');
    expect(code).toBe(1);
  });

  test('stops after the running step on Ctrl-C, and puts everything back', async () => {
    const made = project(
      staged(`async () => {
        note('waiting');
        const { existsSync } = await import('node:fs');
        do await new Promise((resolve) => setTimeout(resolve, 100)); while (!existsSync('go'));
        await new Promise((resolve) => setTimeout(resolve, 100));
      }`),
    );
    const { child, printed, done } = made.start(['replay', 's[outer=1,inner=1]']);
    await until(() => made.notes().length > 0);
    child.kill('SIGINT');
    await until(() => printed.stderr.includes('Winding down'));
    made.write('go', '');
    expect((await done).code).toBe(130);
    expect(made.notes()).toEqual(['waiting', ...PUT_BACK]);
  });

  test('finds a suite that has moved, with its steps in another order', async () => {
    const made = project(
      suiteFile(`export const s = suite('s').param('a', [1, 2]).param('b', [3]).check('c', () => false);`),
    );
    await made.cli('run');
    const file = (body) => suiteFile(body)['a.walk.ts'];
    made.write('a.walk.ts', file(`export const other = suite('other');`));
    made.write(
      'b.walk.ts',
      file(`export const s = suite('s').param('b', [3, 4]).action('a', [1], (a, { picks }) => note(a, picks.b));`),
    );
    expect((await made.cli('replay', 's[a=2,b=3]')).code).toBe(0);
    expect(made.notes()).toEqual([[2, 3]]);
  });
});

test('cases() calls a function with no parameters, but not a class', async () => {
  const made = project(
    suiteFile(`const module = { Made: class {}, Built: Map, old: function () { return 1; }, arrow: () => 2 };
      export const s = suite('s').param('c', cases(module)).check('type', ({ picks }) => note(typeof picks.c));`),
  );
  expect(await made.cli('run', '-j', '1')).toMatchObject({ code: 0 });
  expect(made.notes()).toEqual(['function', 'function', 'number', 'number']);
});
