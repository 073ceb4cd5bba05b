import { expect, test } from 'vitest';
import { project } from '../../../support/project.js';

test('a pool is read once, and its item is in the trace and the replay but not in the id', async () => {
  const p = project({
    'a.walk.ts': `
      import { fixture, secret, suite } from 'combwalk';
      const account = fixture({
        pool: async () => (note('read'), ['ann', 'bob'].map((user) => ({ user, password: secret('hush-' + user) }))),
        setup: ({ item }) => item.user,
      });
      export const login = suite('login').use({ account }).param('n', [1, 2, 3]).check('has one', ({ account }) => /^(ann|bob)$/.test(account));`,
  });
  expect(await p.summary('run', '-j2')).toMatchObject({ code: 0, counts: { passed: 3 } });
  expect(p.notes()).toEqual(['read']);
  const { stdout } = await p.cli('trace', 'login[n=1]');
  expect(stdout).toContain("account has item 1 of its pool: { user: 'ann'");
  expect(stdout).not.toContain('hush');
  expect(await p.cli('replay', 'login[n=3]')).toMatchObject({ code: 0 });
});

test('waiting for an item does not count against a timeout, and a crash loses no item', async () => {
  const p = project({
    'a.walk.ts': `
      import { setTimeout } from 'node:timers/promises';
      import { fixture, suite } from 'combwalk';
      const [port, disk] = [[1], ['a', 'b']].map((pool) => fixture({ pool, setup: ({ item }) => item }));
      export const slow = suite('slow', { timeoutMs: 1500 })
        .use({ port, disk })
        .action('n', [...Array(21).keys()], (n) => (n === 2 ? process.exit(1) : setTimeout(100)));`,
  });
  const { counts, failures } = await p.summary('run', '-j2');
  expect([counts.passed, failures.map(({ examples }) => examples)]).toEqual([20, [['slow[n=2]']]]);
});

test('bad limits, pools and scopes are refused together, before anything runs', async () => {
  const p = project({
    'a.walk.ts': `
      import { fixture, suite } from 'combwalk';
      const using = (name, settings) => suite(name).use({ it: fixture({ name, setup: () => note('ran'), ...settings }) });
      export const none = suite('none', { maxAtOnce: 0 }).check('ok', () => {});
      export const empty = using('empty', { pool: [] });
      export const dry = using('dry', { pool: () => [] });
      export const number = using('number', { pool: 3 });
      export const wide = using('wide', { pool: [1], scope: 'epoch' });
      export const narrow = using('narrow', { scope: 'suite', use: { link: fixture({ scope: 'epoch', setup() {} }) } });`,
  });
  const { code, stderr } = await p.cli('run');
  expect([code, p.notes()]).toEqual([2, []]);
  for (const text of [
    /maxAtOnce set to 0\.\s+Make it a whole number, 1 or more/,
    /"empty" has an empty pool.*\s+Give the pool an item/,
    /"dry" has an empty pool/,
    /"number" has pool set to 3\.\s+Make it an array/,
    /"wide" has a pool, but has epoch scope.*\s+Remove its scope/,
    /"narrow" has suite scope but uses "link", which has the narrower epoch scope\.\s+A fixture can only/,
  ])
    expect(stderr).toMatch(text);
});

test('shards cannot share a limit, and too many passes are refused', async () => {
  const p = project({
    'capped.walk.ts': `import { suite } from 'combwalk'; export const capped = suite('capped', { maxAtOnce: 1 }).action('n', [1, 2], () => {});`,
    'long.walk.ts': `import { suite } from 'combwalk'; const many = [...Array(400).keys()];
      export const long = suite('long', { maxAtOnce: 1 }).param('a', many).param('b', many).serial('mode', [1], () => {});`,
  });
  expect((await p.cli('run', 'capped.walk.ts', '--shard', '1/2')).stderr).toContain('Pass --isolated');
  expect((await p.cli('run', 'long.walk.ts')).stderr).toContain('more than 100,000 passes');
});
