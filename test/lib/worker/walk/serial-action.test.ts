import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { project, until } from '../../../support/project.js';
import '../../../support/without-confirming.js';

test('what a serial action changes in process.env reaches its walks, in a run and in a replay', async () => {
  const p = project({
    'a.walk.ts': `
      import { suite } from 'combwalk';
      export const s = suite('s')
        .serial('mode', ['fast', 'safe'], (mode) => { process.env.MODE = mode; }, { undo: () => { delete process.env.MODE; } })
        .check('sees it', ({ picks }) => process.env.MODE === picks.mode);`,
  });
  for (const workers of ['-j1', '-j2']) expect(await p.summary('run', workers)).toMatchObject({ code: 0 });
  expect((await p.cli('replay', 's[mode=safe]')).code).toBe(0);
});

test("the teardown of a blocked walk has the variables of the walk's branch", async () => {
  const p = project({
    'a.walk.ts': `
      import { fixture, suite } from 'combwalk';
      const row = fixture({ setup: () => 1, teardown: () => note(process.env.MODE) });
      export const s = suite('s')
        .use({ row })
        .serial('mode', ['fast'], (mode) => { process.env.MODE = mode; })
        .action('write', [1], (_, { row }) => {})
        .serial('fault', ['crash'], () => { throw new Error('no'); })
        .check('c', () => {});`,
  });
  expect(await p.summary('run')).toMatchObject({ code: 1, counts: { blocked: 1 } });
  expect(p.notes()).toEqual(['fast']);
});

test('an epoch fixture is made only for the actions that name it, in a run and in a replay', async () => {
  const p = project({
    'a.walk.ts': `
      import { fixture, suite } from 'combwalk';
      const link = fixture({ scope: 'epoch', setup: () => note('open'), teardown: () => note('close') });
      const helper = (context) => context.link;
      export const s = suite('s')
        .use({ link })
        .serial('mode', [1], (_, { link }) => note('do'), { undo: () => note('undo') })
        .check('after', () => note('after'));
      export const hidden = suite('hidden').use({ link }).serial('mode', [1], (_, context) => helper(context));`,
  });
  for (const args of [
    ['run', 's[mode=1]'],
    ['replay', 's[mode=1]'],
  ]) {
    p.clearNotes();
    expect(await p.cli(...args)).toMatchObject({ code: 0 });
    expect(p.notes().join(' ')).toBe('open close open do close open after close undo');
  }
  expect((await p.summary('run', '-t', 'hidden')).errors[0].message).toContain('Write (value, { link }) =>');
});

test('a serial action gets the epoch fixtures that it destructures or lists, and no others', async () => {
  const p = project({
    'a.walk.mjs': `
      import { fixture, suite } from 'combwalk';
      let opened = 0;
      const db = fixture({ scope: 'epoch', setup: () => ++opened, teardown: () => void opened-- });
      const wrapped = (run) => (...args) => run(...args);
      const methods = { async method(_, { 'db': link } = {}) { note(import.meta.url && link); } };
      export const s = suite('s')
        .use({ db })
        .serial('comment', [1], (db, { state = { db } }) => /* No db is needed. */ note(opened))
        .serial('method', [1], methods.method)
        .serial('rest', [1], function (_, { state, ...rest }) { note(rest.db); })
        .serial('wrapped', [1], wrapped((_, { db }) => note(db)), { use: ['db'], undo: (_, context) => note(context.db) });
      export const t = suite('t').use({ db }).serial('undeclared', [1], (_, context) => context.db);`,
  });
  const { errors } = await p.summary('run', '-j', '1');
  expect(p.notes()).toEqual([0, 1, 1, 1, 1]);
  expect(errors.map(({ message }) => message)).toEqual([expect.stringMatching(/undeclared.*add use: \['db'\]/)]);
});

test('a copy of the context fails the action that uses an undeclared fixture through it, and no other', async () => {
  const p = project({
    'a.walk.mjs': `
      import { fixture, suite } from 'combwalk';
      const db = fixture({ scope: 'epoch', setup: () => ({ set: note }) });
      const spread = (run) => (value, context) => run(value, { ...context, extra: 1 });
      const named = (name, run, settings) => suite(name).use({ db }).serial('mode', [name], spread(run), settings);
      export const all = [
        named('used', (mode, { db }) => db?.set(mode)),
        named('unused', (mode, copy) => { copy.log(copy, JSON.stringify(copy)); note(mode); }),
        named('declared', (mode, { db }) => db.set(mode), { use: ['db'] }),
      ];`,
  });
  const { errors } = await p.summary('run', '-j', '1');
  expect(p.notes().sort()).toEqual(['declared', 'unused']);
  expect(errors.map(({ message }) => message)).toEqual([expect.stringMatching(/mode=used.*add use: \['db'\]/)]);
});

test('no walk connects between a serial action that stops the server and one that starts it', async () => {
  const p = project({
    'a.walk.mjs': `
      import { fixture, suite } from 'combwalk';
      let isUp = true;
      const db = fixture({ scope: 'epoch', setup() { if (!isUp) throw new Error('refused'); return 'connected'; } });
      export const s = suite('s')
        .use({ db })
        .serial('stop', [1], () => { isUp = false; })
        .serial('start', [1], () => { isUp = true; })
        .check('after', ({ db }) => db === 'connected');`,
  });
  expect(await p.summary('run', '-j', '1')).toMatchObject({ code: 0, counts: { passed: 1 } });
  expect(await p.cli('replay', 's[stop=1,start=1]')).toMatchObject({ code: 0 });
});

test.each([
  ["['bd']", /"bd" in its use setting.*\n.*db/],
  ['{ db }', /an array of fixtures' names/],
])('use: %s is refused before anything runs', async (use, message) => {
  const p = project({
    'a.walk.mjs': `
      import { fixture, suite } from 'combwalk';
      const db = fixture({ scope: 'epoch', setup() {} });
      export const s = suite('s').use({ db }).serial('mode', [1], () => {}, { use: ${use} });`,
  });
  expect(await p.cli('list')).toMatchObject({ code: 2, stderr: expect.stringMatching(message) });
});

test("a replay with a serial action waits for its run's lock, and a run for the replay", async () => {
  const p = project({
    'a.walk.ts': `
      import { existsSync, rmSync, writeFileSync } from 'node:fs';
      import { eventually, suite } from 'combwalk';
      export const locked = suite('locked')
        .serial('setting', ['on'], () => writeFileSync('setting', ''), { undo: () => rmSync('setting') })
        .check('is in force', async () => {
          await eventually(() => existsSync(process.env.UNTIL), { timeoutMs: 0 });
          return existsSync('setting');
        });`,
  });
  const isInForce = () => existsSync(join(p.dir, 'setting'));
  const waits = ({ printed }, whom) => until(() => (printed.stdout + printed.stderr).includes(`lock "db": ${whom}`));
  const first = p.start(['run', '--lock', 'db', '--env', 'UNTIL=first']);
  await until(isInForce);
  const replay = p.start(['replay', '0', '--env', 'UNTIL=replay']);
  await waits(replay, 'run');
  p.write('first', '');
  expect(await first.done).toMatchObject({ code: 0 });
  await until(isInForce);
  const second = p.start(['run', '--lock', 'db', '--env', 'UNTIL=first']);
  await waits(second, 'a replay');
  p.write('replay', '');
  expect([await replay.done, await second.done]).toMatchObject([{ code: 0 }, { code: 0 }]);
});
