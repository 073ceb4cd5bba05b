import { existsSync } from 'node:fs';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { project } from '../../../support/project.js';
import { suiteFile } from '../../../support/suite-file.js';
import '../../../support/without-confirming.js';

const SCOPES = ['run', 'worker', 'suite', 'walk'];

const graph = fc.record({
  fixtures: fc.array(
    fc.record({
      scope: fc.constantFrom(0, 1, 2, 3, 3, 3),
      needs: fc.uniqueArray(fc.nat(5), { maxLength: 3 }),
      hasOptions: fc.constantFrom(false, false, false, true),
      fault: fc.constantFrom('', '', '', '', '', '', '', 'setup', 'teardown'),
      isAsync: fc.boolean(),
      place: fc.constantFrom('none', 'before', 'after', 'option'),
    }),
    { minLength: 1, maxLength: 6 },
  ),
  barrier: fc.constantFrom('none', 'works', 'fails'),
});

function sourceOf({ fixtures: unsorted, barrier }, name) {
  const fixtures = unsorted.toSorted((a, b) => a.scope - b.scope);
  const definitions = fixtures.map(({ scope, needs, hasOptions, fault, isAsync }, at) => {
    const use = needs.filter((other) => other < at).map((other) => `${name}f${other}`);
    return `const ${name}f${at} = tracked('${name}f${at}', '${SCOPES[scope]}', { ${use} }, ${hasOptions}, '${fault}', ${isAsync});`;
  });
  const at = (wanted) => fixtures.flatMap(({ place }, index) => (place === wanted ? `${name}f${index}` : []));
  const serial = barrier === 'none' ? '' : `.serial('g', [0], () => assert.ok(${barrier === 'works'}))`;
  const ending = `.action('end', ['pass', 'fail', 'cancel'], (end, { cancel }) => (end === 'cancel' ? cancel() : assert.equal(end, 'pass')))`;
  return `${definitions.join('\n')}\nexport const ${name} = suite('${name}').use({ ${at('before')} }).param('picked', [0, ${at('option')}])${serial}.use({ ${at('after')} })${ending};`;
}

test('every finished setup has exactly one teardown, after those of the fixtures that need it', async () => {
  const graphs = fc.sample(graph, { seed: 11, numRuns: 60 });
  const made = project(
    suiteFile(`
      let count = 0;
      const tracked = (name, scope, use, hasOptions, fault, isAsync) => {
        const later = (work) => (isAsync ? async (...args) => work(...(await args)) : work);
        return fixture({
          name, scope, use, options: hasOptions ? ['x', 'y'] : undefined,
          setup: later((context) => {
            assert.notEqual(fault, 'setup');
            const token = process.pid + '.' + count++;
            const owner = { walk: context.walk?.id, run: 'run' }[scope] ?? process.pid;
            note('up', token, { name, scope, owner, picks: scope === 'walk' ? context.option : context.picks, needs: Object.keys(use).map((key) => context[key]) });
            return token;
          }),
          teardown: later((token) => { note('down', token); assert.notEqual(fault, 'teardown'); }),
        });
      };
      ${graphs.map((each, at) => sourceOf(each, `s${at}`)).join('\n')}`),
  );
  const { counts, leftovers } = await made.summary('run', '-j', '2');
  expect([counts.missing, leftovers]).toEqual([0, []]);
  expect(Math.min(counts.passed, counts.failed, counts.blocked, counts.cancelled)).toBeGreaterThan(10);

  const live = new Map();
  const shared = new Set();
  for (const [edge, token, setup] of made.notes()) {
    if (edge === 'up') {
      for (const needed of setup.needs) expect(live.has(needed), `${setup.name} needs a live fixture`).toBe(true);
      const identity = JSON.stringify([setup.name, setup.owner, setup.picks]);
      if (setup.scope !== 'walk') expect(shared.has(identity), `${identity} is made once`).toBe(false);
      shared.add(identity);
      live.set(token, setup);
      continue;
    }
    const closing = live.get(token);
    expect(closing, `${token} is torn down once`).toBeDefined();
    const others = [...live.values()];
    expect(others.filter(({ needs }) => needs.includes(token))).toEqual([]);
    expect(others.findLast(({ owner, scope }) => owner === closing.owner && scope === closing.scope)).toBe(closing);
    live.delete(token);
  }
  expect([...live.values()]).toEqual([]);
});

test("a run's fixture is set up once for all workers, can host a server, and is torn down after the last walk", async () => {
  const made = project(
    suiteFile(`
      import { createServer } from 'node:http';
      let server;
      const url = fixture({
        scope: 'run',
        setup: async () => {
          note('up');
          server = createServer((_, reply) => setTimeout(() => reply.end('hello'), 150));
          await new Promise((done) => server.listen(0, '127.0.0.1', done));
          return 'http://127.0.0.1:' + server.address().port;
        },
        teardown: () => { server.close(); note('down'); },
      });
      export const s = suite('s', { concurrency: 1 }).use({ url }).action('n', Array(20).keys(), async (n, { url }) => {
        note(await (await fetch(url)).text());
        assert.ok(n % 5);
      });`),
  );
  expect((await made.summary('run', '-j', '3')).counts).toMatchObject({ passed: 16, failed: 4 });
  expect(made.notes()).toEqual(['up', ...new Array(20).fill('hello'), 'down']);
});

test.each(['suite', 'worker', 'run'])(
  'a %s fixture that fails blocks its walks and is reported once',
  async (scope) => {
    const made = project(
      suiteFile(`
      const db = fixture({ scope: '${scope}', name: 'engine', options: ['up', 'down'], setup: ({ option }) => { if (option === 'down') throw new Error('refused by ' + process.pid); } });
      export const s = suite('s').use({ db }).action('n', Array(1500).keys(), () => {});`),
    );
    const { code, counts, errors } = await made.summary('run', '-j', '2');
    expect([code, counts.passed, counts.blocked]).toEqual([1, 1500, 1500]);
    expect(errors).toMatchObject([{ kind: 'fixture', error: { location: { line: 3 } } }]);
  },
);

test('with() replaces options, also for the fixtures that need it, and shares equal instances', async () => {
  const made = project(
    suiteFile(`
      const db = fixture({ scope: 'run', name: 'engine', options: ['pg', 'lite'], setup: ({ option }) => (note(option), option) });
      const table = fixture({ use: { db }, setup: ({ db }) => db + '.t' });
      export const a = suite('a').use({ table }).check('c', ({ table, picks }) => table === picks.engine + '.t');
      export const b = suite('b').use({ table, db: db.with(['pg', 'my']) }).check('c', ({ table, db }) => table === db + '.t');`),
  );
  expect(await made.ids()).toEqual(['a[engine=pg]', 'a[engine=lite]', 'b[engine=pg]', 'b[engine=my]']);
  expect((await made.summary('run')).counts.passed).toBe(4);
  expect(made.notes()).toEqual(['pg', 'lite', 'my']);
});

test('fixtures, unions, lazy values and cases nest, and only what a walk picks is built', async () => {
  const made = project({
    ...suiteFile(`
      import * as module from './cases.js';
      const built = (name, options) => fixture({ name, options, setup: ({ option, walk }) => (note(walk.id, name), option ?? name) });
      const web = built('web', ['bob', lazy(function fresh() { return 'new'; })]);
      export const s = suite('s')
        .params([{ user: union(web, built('cli')) }, { user: { nested: [built('deep')] } }, ...cases(module, { prefix: 'case_' }).map((user) => ({ user }))])
        .where(({ user }) => user !== 'cli')
        .check('c', ({ picks, walk }) => note(walk.id, picks.user));`),
    'cases.ts': `import { defineCase } from 'combwalk';
      export const case_plain = 1;
      export const case_sized = defineCase({ options: [2, 3] }, ({ option }) => option * 10);
      export async function case_made() { return 'made'; }
      export const helper = () => { throw new Error('no case'); };`,
  });
  expect((await made.summary('run')).code).toBe(0);
  expect(made.notes().sort()).toEqual(
    [
      ['s[user=web(bob)]', 'web'],
      ['s[user=web(bob)]', 'bob'],
      ['s[user=web(fresh)]', 'web'],
      ['s[user=web(fresh)]', 'new'],
      ['s[user={nested:[deep]}]', 'deep'],
      ['s[user={nested:[deep]}]', { nested: ['deep'] }],
      ['s[user=made]', 'made'],
      ['s[user=plain]', 1],
      ['s[user=sized(2)]', 20],
      ['s[user=sized(3)]', 30],
    ].sort(),
  );
});

test('setupFiles give every suite their fixtures, and an exclusive one runs walks singly', async () => {
  const made = project({
    'combwalk.config.ts': "export default { setupFiles: ['./setup.ts'] };",
    'setup.ts': `import { fixture } from 'combwalk';
      export const zone = fixture({ exclusive: true, setup: ({ walk }) => { process.env.OWNER = walk.id; return 'utc'; }, teardown: () => delete process.env.OWNER });`,
    ...suiteFile(`
      const owns = async (_, { walk, zone }) => { await new Promise((done) => setTimeout(done, 5)); assert.deepEqual([process.env.OWNER, zone], [walk.id, 'utc']); };
      export const both = ['a', 'b'].map((name) => suite(name).action('n', [1, 2, 3, 4], owns));
      export const own = suite('own').use({ zone: fixture({ setup: () => 'cet' }) }).check('c', ({ zone }) => zone === 'cet' && !process.env.OWNER);`),
  });
  expect((await made.summary('run')).counts).toMatchObject({ planned: 9, passed: 9 });
});

test('unpack shares one setup, also across a barrier, and tempFolder leaves nothing', async () => {
  const made = project(
    suiteFile(`
      const pair = fixture({ use: { tempFolder }, setup: ({ tempFolder }) => (note(tempFolder), { left: [], right: tempFolder }) });
      export const s = suite('s').use({ pair, ...unpack(pair, 'left', 'right') }).check('push', ({ left }) => { left.push(1); })
        .serial('g', [1], () => {}).check('c', ({ pair, left }) => pair.left === left && left.length === 1);`),
  );
  expect((await made.summary('run')).code).toBe(0);
  expect(made.notes().map((path) => existsSync(path))).toEqual([false]);
});

test('a value that cannot go where it must is named, and its fixture is still torn down', async () => {
  const made = project(
    suiteFile(`
      const odd = (scope) => fixture({ scope, name: scope, setup: () => ({ socket() {} }), teardown: () => note(scope) });
      export const a = suite('a').use({ db: odd('walk') }).serial('g', [1], () => {});
      export const b = suite('b').use({ db: odd('run') }).check('c', () => {});
      export const c = suite('c').use({ tempFolder }).serial('g', [1], (_, { tempFolder }) => {});`),
  );
  const { failures, errors } = await made.summary('run');
  expect(failures[0].message).toContain('fixtures.walk.socket is a function');
  expect(errors.map(({ message }) => message)).toEqual([
    expect.stringContaining('value.socket is a function'),
    expect.stringContaining('"tempFolder", which belongs to one walk'),
  ]);
  expect(made.notes()).toEqual(['run', 'walk']);
});
