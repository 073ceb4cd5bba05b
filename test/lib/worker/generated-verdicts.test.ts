import { expect, test } from 'vitest';
import { project } from '../../support/project.js';
import { linkPackage } from '../../support/type-check.js';

function withSuites(body) {
  const imports = `import assert from 'node:assert/strict'; import fc from 'fast-check'; import { gate, generate, suite } from 'combwalk';`;
  const made = project({ 'package.json': '{ "type": "module" }', 'a.walk.ts': `${imports}\n${body}` });
  linkPackage(made, 'fast-check');
  return made;
}
const bySuite = ({ failures }, tell) =>
  Object.fromEntries(failures.map(({ suite }) => [suite, failures.filter((each) => each.suite === suite).map(tell)]));

test('a known failure stays known over seeds, and excuses no new example, path or share', async () => {
  const made = withSuites(`const worse = Boolean(process.env.WORSE);
    const numbers = (settings) => generate(fc.noBias(fc.nat(999)), settings);
    export const example = suite('example').param('n', numbers({ examples: [5000, 3] }))
      .check('c', ({ picks: { n } }) => n % 10 !== 3 && !(worse && n === 5000));
    export const path = suite('path').param('map', generate(fc.dictionary(fc.string(), fc.nat())))
      .check('c', ({ picks: { map } }) => {
        const odd = Object.keys(map).find((key) => map[key] % 5 === 1);
        assert.deepEqual({ map: odd === undefined ? map : { ...map, [odd]: 0 }, admin: worse && odd !== undefined }, { map, admin: false });
      });
    export const share = suite('share').param('p', [1, 2, 3, 4, 5, 6]).param('n', numbers())
      .check('c', ({ picks: { n } }) => n < (worse ? 200 : 700));`);
  const run = (...args) => made.summary('run', '--no-confirm', '--workers', '1', ...args);
  await run('--seed', '1', '--reporter', 'baseline=known.json');
  const gate = (seed, ...args) => run('--seed', seed, '--baseline', 'known.json', '--fail-on', 'new', ...args);
  for (const seed of ['2', '3', '4']) expect((await gate(seed)).gate.verdict, seed).toBe('passed');
  for (const seed of ['1', '2', '3']) {
    const worse = await gate(seed, '--env', 'WORSE=1');
    expect(worse.code).toBe(1);
    expect(bySuite(worse, ({ changed }) => changed)).toEqual({
      example: [expect.stringContaining('entry 1 of its `examples`')],
      path: [expect.stringContaining('differ at actual.admin')],
      share: [expect.stringContaining('of the values fail')],
    });
  }
});

test('each example gets all the schedules and sequences, and meets their examples', async () => {
  const made =
    withSuites(`const amount = generate(fc.integer({ min: 101 }), { count: 5, examples: [200, 60], shrink: 200 });
    const spend = async ({ state, picks }) => { const left = await state.bank.get(); if (left >= picks.amount) await state.bank.set(left - picks.amount); return left >= picks.amount; };
    export const race = suite('race').param('amount', amount)
      .state(() => { let left = 100; return { bank: gate({ get: async () => left, set: async (to) => { left = to; } }) }; })
      .race('spend', { ann: spend, bob: spend }, { walks: 20, linearizable: ({ state }) => state.bank.get() });
    export const moves = suite('moves').param('amount', amount).state(() => [])
      .explore('use', ({ action }) => [action('a', ({ state }) => state.push('a')), action('b', ({ state }) => state.push('b'))], { walks: 3, length: 2, examples: ['a b a b a'] })
      .check('seen', ({ state, picks }) => note(picks.amount, state.join('')));`);
  const { failures } = await made.summary('run', '--no-confirm', '--workers', '1');
  expect(failures).toMatchObject([{ suite: 'race', values: { amount: '60' } }]);
  for (const amount of [200, 60]) {
    const sequences = made.notes().flatMap(([own, moves]) => (own === amount ? moves : []));
    expect([sequences.length, sequences[0]]).toEqual([4, 'ababa']);
  }
});

test('a bug that needs no pick hides none that needs one, and one bug is one failure', async () => {
  const made =
    withSuites(`const text = (settings) => generate(fc.string({ unit: fc.constantFrom('[', 'a', 'b', 'c', '.') }), settings);
    const holds = ({ picks: { dots, text } }) => !text.includes('[') && !(dots && /\\.[^[]/.test(text));
    export const hidden = suite('hidden').param('dots', [false, true]).param('text', text({ examples: ['cc[', '.c'] })).check('c', holds);
    export const unaided = suite('unaided').param('dots', [false, true]).param('text', text()).check('c', holds);
    export const many = suite('many').param('x', [...Array(40).keys()]).param('n', generate(fc.nat(), { count: 5 }))
      .check('c', ({ picks: { x, n } }) => n < 11 || x % 20 !== 3);
    export const limit = suite('limit').param('most', [1, 2, 3, 5, 1000]).param('n', generate(fc.nat(99)))
      .check('c', ({ picks: { most, n } }) => n <= most);`);
  const summary = await made.summary('run', '--no-confirm');
  const found = bySuite(summary, ({ values, shrinking }) => ({ ...values, ...shrinking }));
  const two = [
    { text: '"["', needs: {} },
    { text: expect.stringMatching(/^"\.."$/), needs: { dots: ['true'] } },
  ];
  expect(found).toMatchObject({
    hidden: [
      { ...two[0], examples: [{ text: '"cc["' }] },
      { ...two[1], examples: [{ text: '".c"' }] },
    ],
    unaided: two,
    many: [{ n: '11', needs: { x: ['3', '23'] } }],
    limit: [{ n: '2', needs: { most: ['1'] }, needsWithOtherValues: { most: ['1', '2', '3', '5'] } }],
  });
  expect((await made.cli('report')).stdout).toContain('Failing example: text=".c"');
});

test('xfail expects a failure in some walk of each combination, whatever the walks choose', async () => {
  const made = withSuites(`const marked = (name) => suite(name, { xfail: true }).param('fixed', [false, true]);
    export const values = marked('values').param('n', generate(fc.nat(100))).check('c', ({ picks }) => picks.fixed || picks.n < 50);
    export const moves = marked('moves').state(() => [])
      .explore('use', ({ action }) => [action('add', [1, 2], (n, { state }) => state.push(n))], { walks: 20, length: 3 })
      .check('c', ({ picks, state }) => picks.fixed || state[0] === 1);
    const add = async ({ state }) => state.cell.set((await state.cell.get()) + 1);
    export const race = marked('race').state(() => { let n = 0; return { cell: gate({ get: async () => n, set: async (to) => { n = to; } }) }; })
      .race('add', { ann: add, bob: add }, { walks: 20 }).check('c', async ({ picks, state }) => picks.fixed || (await state.cell.get()) === 2);
    export const covered = suite('covered', { xfail: true }).param('p', [...Array(20).keys()]).param('n', generate(fc.nat(100), { count: 20 }))
      .cover(1).check('c', ({ picks }) => picks.n < 50);`);
  const summary = await made.summary('run', '--workers', '1', '--reporter', 'baseline=known.json');
  expect((await made.cli('run', '--baseline', 'known.json', '--fail-on', 'new')).code).toBe(0);
  const unexpected = [[expect.stringContaining('passed in every walk'), { fixed: 'true' }, undefined]];
  expect(bySuite(summary, ({ message, shared, chance }) => [message, shared, chance])).toEqual({
    values: unexpected,
    moves: unexpected,
    race: unexpected,
  });
  for (const { counts } of summary.suites) expect(Math.min(counts.passed, counts.xfailed)).toBeGreaterThan(0);
});

test('refused values pass no run, an error prints without its stack, and an example is never shared', async () => {
  const made =
    withSuites(`export const a = suite('a').param('n', generate(fc.nat(), { examples: [-1] })).check('c', ({ picks }) => fc.pre(picks.n < 0));
    export const b = suite('b').param('e', generate(fc.constant('no').map((text) => new TypeError(text)))).check('c', () => false);
    export const c = suite('c').param('e', generate(fc.constant('no').map((text) => Object.assign(new Error(text), { code: 1 })))).check('c', () => false);
    export const d = suite('d').param('p', [1, 2]).param('big', generate(fc.constant([]), { count: 1, examples: [['a'.repeat(200000)]] }))
      .check('c', ({ picks }) => picks.big.push(0) <= 2);`);
  const { failures, errors } = await made.summary('run', '--no-confirm', '--workers', '1');
  expect(errors).toMatchObject([{ message: expect.stringContaining('"a" has tested no generated value') }]);
  expect(failures.map(({ values }) => values?.e)).toEqual(['new TypeError("no")', 'Error: no { code: 1 }']);

  const shared = withSuites(`class Point { x = 1; }
    export const a = suite('a').param('p', generate(fc.constant(0).map(() => new Point()), { examples: [new Point()] })).check('c', () => true);`);
  expect(await shared.cli('run')).toMatchObject({ code: 2, stderr: expect.stringContaining('cannot be copied') });
});
