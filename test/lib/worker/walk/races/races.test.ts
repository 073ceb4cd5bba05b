import { describe, expect, test } from 'vitest';
import { project } from '../../../../support/project.js';
import { linkPackage } from '../../../../support/type-check.js';
import { PASSES, raced, raceFile, raceProject } from './race-project.js';

const LOST_UPDATE = `export const s = withStore('s').race('r', { ann: add, bob: add }, { walks: 40 }).check('both count', total(2));`;

describe('a schedule', () => {
  test('is shrunk, spelt in the id, and replayed with no stored run, also when edited', async () => {
    const made = raceProject(LOST_UPDATE);
    const replay = (schedule) => made.cli('replay', `s[r=${schedule}]`);
    expect(await replay('ann ann(get) bob')).toMatchObject({
      code: 1,
      stdout: expect.stringContaining('» bob  starts'),
    });
    expect((await replay('ann ann(get) ann(set) bob')).code).toBe(0);
    expect((await replay('ann bob ann(get:run) bob(get) ann(get:answer)')).code).toBe(1);
    expect(await replay('ann cy')).toMatchObject({ code: 2, stderr: expect.stringContaining('has no actor cy') });
    expect(await replay('ann(get:walk)')).toMatchObject({
      code: 2,
      stderr: expect.stringContaining('cannot read the move'),
    });

    const { failures, suites } = await made.summary('run');
    expect(failures).toHaveLength(1);
    expect(failures[0].schedule).toEqual({
      id: 's[r=ann ann(get) bob]',
      moves: ['ann', 'ann(get)', 'bob', 'bob(get)', 'bob(set)', 'ann(set)'],
      deviations: 1,
      isSimplest: true,
    });
    expect(suites[0].explored).toMatchObject([{ isRace: true, walks: 40, actions: { calls: 160 } }]);
    expect((await made.cli('trace', failures[0].schedule.id)).stdout).toContain("ann  get('n') → 0");
  });

  test('in examples runs first, and still runs after a fix has changed the calls', async () => {
    const { of, warnings, suites } = await raced(`
      const settings = { walks: 1, examples: ['ann ann(get) bob'], shrink: false };
      export const broken = withStore('broken').race('r', { ann: add, bob: add }, settings).check('both count', total(2));
      const atomic = ({ state }) => state.store.add();
      export const fixed = suite('fixed').state(() => { const data = { n: 0 }; return { data, store: gate({ add: () => void data.n++ }) }; })
        .race('r', { ann: atomic, bob: atomic }, settings).check('both count', ({ state }) => state.data.n === 2);`);
    expect(of.broken).toMatchObject({
      count: 1,
      schedule: { id: 'broken[r=ann ann(get) bob]' },
      sequence: { unshrunk: 'off' },
    });
    expect(suites[1].counts).toMatchObject({ passed: 2 });
    expect(warnings).toEqual([expect.stringContaining('"fixed" has skipped the move ann(get)')]);
  });

  test('names the picks that it needs, also where another pick needs another schedule', async () => {
    const { failures } = await raced(`
      const act = async (context) => {
        const { mode } = context.picks;
        if (mode === 'reads twice') await context.state.store.get('other');
        if (mode !== 'locked') return add(context);
        await (context.state.queue = Promise.resolve(context.state.queue).then(() => add(context)));
      };
      export const s = withStore('s').param('mode', ['plain', 'reads twice', 'locked']).param('colour', ['red', 'blue'])
        .race('r', { ann: act, bob: act }, { walks: 30 }).check('both count', total(2));`);
    expect(failures.map(({ sequence }) => sequence.needs)).toEqual([{ mode: ['plain', 'reads twice'] }]);
  });

  test('is repeated by a retry, by --last-failed and in shards, and a baseline knows its failure', async () => {
    const made = raceProject(LOST_UPDATE);
    const first = await made.summary('run', '--retry', '2');
    await made.cli('report', '--reporter', 'baseline=known.json');
    expect([first.counts.flaky, first.failures[0].schedule.deviations]).toEqual([0, 1]);
    expect((await made.summary('run', '--last-failed')).failures).toMatchObject([{ schedule: { deviations: 1 } }]);
    const shards = await Promise.all(['1/2', '2/2'].map((shard) => made.summary('run', '--shard', shard)));
    expect(shards.map(({ counts, failures }) => [counts.planned, failures[0].schedule.id])).toEqual(
      Array(2).fill([20, 's[r=ann ann(get) bob]']),
    );
    const gate = ['run', '--baseline', 'known.json', '--fail-on', 'new', '--seed', '7'];
    expect(await made.summary(...gate)).toMatchObject({ code: 0, failures: [{ status: 'known' }] });
    // The same check now fails with no race at all.
    made.write('race.walk.ts', raceFile(LOST_UPDATE).replace("get('n')) + 1", "get('n')) + 0"));
    expect(await made.summary(...gate)).toMatchObject({ code: 1, failures: [{ status: 'new' }] });
  });

  test('survives the death of its worker, and explain shrinks it', async () => {
    const made =
      raceProject(`export const s = withStore('s').race('r', { ann: add, bob: add }, { walks: 3, examples: ['bob ann ann(get) bob(get:run) ann(set)'] })
      .check('both count', async ({ state }) => { if ((await state.store.get('n')) < 2) process.exit(1); });`);
    const { failures, runId } = await made.summary('run', '--no-confirm', '-j1');
    expect(failures).toMatchObject([{ sequence: { unshrunk: 'fatal' } }]);
    expect((await made.cli('replay', failures[0].schedule.id)).stdout).toContain('process.exit(1)');
    const [{ schedule }] = (await made.summary('explain', runId)).failures;
    expect(schedule).toMatchObject({
      id: expect.stringMatching(/^s\[r=ann ann\(get(:run)?\) bob\]$/),
      isSimplest: true,
    });
  });

  test('after a serial action is shrunk by explain, and one before it crosses the barrier', async () => {
    const made = raceProject(`
      const gated = ({ state }) => ({ state: { store: gate(map(state.data)) } });
      const actors = { ann: (context) => add(gated(context)), bob: (context) => add(gated(context)) };
      const base = (name) => suite(name).state(() => ({ data: { n: 0 } }));
      export const after = base('after').serial('mode', [1], () => {}).race('r', actors, { walks: 12, linearizable: ({ state }) => state.data.n });
      export const before = base('before').race('r', actors, { walks: 12 }).serial('mode', [2], () => {}).check('both count', ({ state }) => state.data.n === 2);
      export const early = base('early').race('r', actors, { walks: 12, linearizable: ({ state }) => state.data.n }).serial('mode', [3], () => {});`);
    const { failures, runId } = await made.summary('run');
    expect(failures.map(({ suite, sequence }) => [suite, sequence.unshrunk])).toEqual([
      ['after', 'serial'],
      ['before', 'serial'],
      ['early', undefined],
    ]);
    const explained = await made.summary('explain', runId);
    expect(explained.failures.map(({ schedule }) => schedule)).toMatchObject(
      Array(3).fill({ deviations: 1, isSimplest: true, moves: { length: 6 } }),
    );
  });

  test('shrinks together with a generated value', async () => {
    const made = raceProject(`import { generate } from 'combwalk'; import * as fc from 'fast-check';
      const spend = async ({ state, picks }) => { const n = await state.store.get('n'); if (n + picks.amount > 100) return false; await state.store.set('n', n + picks.amount); return true; };
      export const s = withStore('s').param('amount', generate(fc.nat(100))).race('r', { ann: spend, bob: spend }, { walks: 100, linearizable: true });`);
    linkPackage(made, 'fast-check');
    const { failures } = await made.summary('run', '-j1');
    expect(failures).toMatchObject([
      { values: { amount: '51' }, schedule: { id: 's[amount=51,r=ann ann(get) bob]', isSimplest: true } },
    ]);
    expect((await made.cli('report')).stdout).toMatch(
      /Smallest value found: amount=51\n {2}Simplest schedule: 1 deviation/,
    );
  });

  test('shows values as they were, with secrets masked', async () => {
    const { stdout } = await raceProject(`
      import { secret } from 'combwalk';
      const token = secret('hunter2-hunter2');
      export const s = suite('s').state(() => ({ store: gate(map({ row: { n: 1 } })) }))
        .race('r', { ann: async ({ state }) => { (await state.store.get('row')).n = 2; await state.store.set('key', token); throw new Error('no'); } }, { walks: 1 });`).cli(
      'run',
    );
    expect(stdout).toContain("get('row') → { n: 1 }");
    expect(stdout).toContain('Simplest schedule: the default moves, with no deviation');
    expect(stdout).not.toContain('hunter2');
  });
});

describe('a walk fails', () => {
  test('if an invariant breaks between two moves, a promise is rejected unseen, or an actor can never finish', async () => {
    const { of } = await raced(
      `
      const enter = async ({ state }) => { if (await state.store.get('n')) return; await state.store.set('n', 1); state.inside++; await state.store.get('n'); state.inside--; };
      export const invariant = suite('invariant').state(() => ({ store: store(), inside: 0 }))
        .invariant('alone', async ({ state }) => (await state.store.get('n')) <= 1 && state.inside <= 1).race('r', { ann: enter, bob: enter }, { walks: 40 });
      export const stray = withStore('stray').race('r', { ann: ({ state }) => void state.store.get('n').then(() => { throw new Error('late'); }) }, { walks: 1 });
      const lock = (held, name) => held[name]?.then(() => lock(held, name)) ?? void (held[name] = new Promise((free) => { held[name + '!'] = () => { delete held[name]; free(); }; }));
      const both = (a, b) => async ({ state }) => { await lock(state, a); await state.store.get('n'); await lock(state, b); state[b + '!'](); state[a + '!'](); };
      export const deadlock = withStore('deadlock').race('r', { ann: both('x', 'y'), bob: both('y', 'x') }, { walks: 40 });
      export const ticks = suite('ticks').race('r', { ann: () => new Promise(() => setInterval(() => {}, 10)) }, { walks: 1 });
      export const spins = withStore('spins').race('r', { ann: async ({ state }) => { while (!(await state.store.get('n'))); } }, { walks: 1 });`,
      '--no-confirm',
    );
    expect(of.invariant).toMatchObject({ invariant: 'alone', schedule: { deviations: 2, isSimplest: true } });
    expect(of.stray.message).toBe('late');
    expect(of.deadlock).toMatchObject({
      message: 'ann and bob never finish: no gated call or timer is left, so it is a deadlock.',
      schedule: { id: 'deadlock[r=ann bob]' },
    });
    expect(of.ticks).toMatchObject({
      message: expect.stringMatching(/^ann never finishes: .* timers have fired in a row/),
      detail: { schedule: { doubts: [expect.stringContaining('of virtual time')] } },
    });
    expect(of.spins.message).toContain('2,000 moves');
  });

  test('if a call that fails before or after its effect breaks the code', async () => {
    const { of, suites } = await raced(`
      const retried = async ({ state }) => state.pay().catch(() => state.pay());
      const paying = (name) => suite(name).state(() => { const state = { paid: 0, pay: gate(async function pay() { state.paid++; }, { fails: true }) }; return state; });
      export const twice = paying('twice').race('r', { ann: retried }, { walks: 20 }).check('at most once', ({ state }) => state.paid <= 1);
      export const never = paying('never').race('r', { ann: ({ state }) => state.pay().catch(() => {}) }, { walks: 20 }).check('paid', ({ state }) => state.paid === 1);
      export const fine = paying('fine').race('r', { ann: retried }, { walks: 20 }).check('paid', ({ state }) => state.paid >= 1);`);
    expect([of.twice.schedule.id, of.never.schedule.id, of.fine]).toEqual([
      'twice[r=ann ann(pay:lose)]',
      'never[r=ann ann(pay:fail)]',
      undefined,
    ]);
    expect(suites[2].explored[0].actions.failures).toBeGreaterThan(0);
  });

  test('if a lease runs out, however many ticks of shorter timers come first, and no timer is called the cause', async () => {
    const { failures } = await raced(
      `
      const leased = async (context) => {
        const { state, picks } = context;
        while (state.until > Date.now()) await sleep(picks.poll);
        state.until = Date.now() + 5000;
        await add(context);
        state.until = 0;
      };
      export const all = [100, 1000].map((poll) => withStore('every' + poll).param('poll', [poll]).action('ticks', () => void setInterval(() => {}, 500))
        .race('r', { ann: leased, bob: leased }, { shrink: 5000 }).check('both count', total(2)));`,
      '--no-confirm',
    );
    const told = {
      sequence: expect.not.objectContaining({ needs: expect.anything() }),
      detail: { schedule: { doubts: [expect.stringMatching(/takes \d+,\d00 ms/)] } },
    };
    expect(failures).toMatchObject([told, told]);
  });

  test('and then lets its actors finish, so that they keep no lock from later walks', async () => {
    const { failures } = await raced(`
      let queue = Promise.resolve();
      const locked = (context) => (queue = queue.then(() => add(context)));
      export const s = withStore('s').race('r', { ann: locked, bob: async ({ state }) => assert.equal(await state.store.get('n'), 1) }, { walks: 30 });`);
    expect(failures.map(({ detail }) => detail.error.name)).toEqual(['AssertionError']);
  });
});

describe('linearizable', () => {
  test('compares results and errors, keeps the order of calls that did not overlap, and allows orders that cannot finish', async () => {
    const { of } = await raced(
      `
      const read = ({ state }) => state.store.get('n');
      const claim = async ({ state }) => { if (await state.store.get('n')) throw new Error('taken'); await state.store.set('n', 1); };
      export const errors = withStore('errors').race('r', { ann: claim, bob: claim }, { walks: 20, linearizable: true });
      export const registers = withStore('registers').race('r', { ann: [({ state }) => state.store.set('n', 1), read], bob: [({ state }) => state.store.set('n', 2), read] }, { walks: 60, linearizable: read });
      export const behind = withStore('behind').race('r', { ann: ({ state }) => void state.store.set('n', 1), bob: read }, { walks: 20, linearizable: true });
      export const handOver = suite('handOver').state(() => { const state = { store: store() }; state.item = new Promise((put) => { state.put = put; }); return state; })
        .race('r', { taker: ({ state }) => state.item, putter: async (context) => context.state.put(await read(context)) }, { walks: 20, linearizable: true });
      export const slip = withStore('slip').race('r', { ann: async (context) => (await read(context)).a.b }, { walks: 1, linearizable: true });`,
      '--no-confirm',
    );
    expect(Object.keys(of).sort()).toEqual(['behind', 'errors', 'slip']);
    expect(of.errors.message).toMatch(
      /ann undefined, bob undefined\nOne at a time, for example: \w+ undefined, \w+ throws Error: taken/,
    );
    expect(of.slip.detail.error.name).toBe('TypeError');
  });

  test('does not pass if an actor throws in every walk, as after a slip in its query', async () => {
    const { verdict, errors } = await raced(`export const s = withStore('s').param('limit', [0, 1]).race('r', {
      ann: async ({ state }) => JSON.parse(await state.store.get('nothing')),
      bob: async ({ state, picks }) => { if ((await state.store.get('n')) >= picks.limit) throw new Error('full'); } }, { walks: 5, linearizable: true });`);
    expect([verdict, errors]).toMatchObject([
      'incomplete',
      [{ message: expect.stringMatching(/ann has thrown in every walk.*SyntaxError/) }],
    ]);
  });

  test('runs its reference only when the walk has let go of its fixtures', async () => {
    const made = raceProject(`
      let row;
      const table = fixture({ setup: () => { assert.equal(row, undefined); row = { n: 0 }; return gate({ add: () => ++row.n }); }, teardown: () => { row = undefined; } });
      export const s = suite('s').use({ table }).race('r', { ann: ({ table }) => table.add(), bob: ({ table }) => table.add() }, { walks: 20, linearizable: true }).check('counted', () => row.n === 2);`);
    expect(await made.summary('run')).toMatchObject(PASSES);
  });

  test.each([
    [
      'a random result',
      `{ ann: async (context) => { await add(context); return Math.random(); } }`,
      '',
      'has given other results the second time',
    ],
    [
      'the time as a result',
      `{ ann: async (context) => { await add(context); return Date.now(); } }`,
      '',
      'Leave ids and times out',
    ],
    [
      'a response',
      '{ ann: async (context) => { await add(context); return Response.json(1); } }',
      '',
      'returns a Response',
    ],
    ['a gate that fails', '{ ann: add }', '{ fails: true }', 'A failed call may have happened'],
  ])('refuses %s', async (_, actors, settings, text) => {
    const { code, stdout } = await raceProject(
      `export const s = withStore('s', ${settings || '{}'}).race('r', ${actors}, { walks: 5, linearizable: true });`,
    ).cli('run');
    expect([code, stdout]).toEqual([2, expect.stringContaining(text)]);
    expect(stdout).not.toContain('NotLinearizable');
  });
});

describe('bad input', () => {
  test('is refused at its line, with the reason', async () => {
    const { code, stderr } = await raceProject(
      `
      export const a = suite('a').race('r', {});
      export const b = suite('b').race('r', { ann: add(), time: add, bob: [] });
      export const c = suite('c').race('r', { ann: add }, { walk: 3, examples: ['bob'] });
      export const d = suite('d').race('r', { ann: add }).race('q', { ann: add }, { examples: ['bob'] });
      export const e = suite('e').race('r', { ann: add }).explore('x', ({ action }) => [action('go', () => {})]);
      export const f = suite('f').use({ own: fixture({ setup: () => 1 }) }).serial('s', [1], () => {}).race('r', { ann: add }, { linearizable: true });`.replace(
        'add()',
        '1',
      ),
    ).cli('run');
    expect(code).toBe(2);
    for (const text of [
      'has no actors',
      '"ann", which is not a function',
      '"bob", which is not a function',
      'an actor named "time"',
      'no setting "walk"',
      'follows another race',
      'has no actor bob',
      'with .explore()',
      'Move .use({ own })',
      'race.walk.ts:3',
    ])
      expect(stderr).toContain(text);
  });

  test.each([
    ['gate(5)', 'gate() was given 5'],
    ['gate(Promise.resolve({}))', 'Await it first'],
    ["gate(map(), { only: ['gte'] })", 'no method of that name'],
    ['gate(map(), { order: true })', 'ordered'],
  ])('%s names its mistake', async (call, text) => {
    const { code, stderr } = await raceProject(`${call}; ${LOST_UPDATE}`).cli('run');
    expect([code, stderr]).toEqual([2, expect.stringContaining(text)]);
  });

  test('a race that had nothing to schedule does not pass, although other steps made gated calls', async () => {
    const { verdict, errors } =
      await raced(`export const s = suite('s').state(() => { store().get('n'); return { store: map() }; })
      .race('r', { ann: add }, { walks: 5 }).check('one', async () => (await store().get('n')) === 0);`);
    expect([verdict, errors]).toMatchObject([
      'incomplete',
      [{ message: expect.stringContaining('met no gated call and no timer') }],
    ]);
  });
});

test('walks() runs a race inside another test runner, and does not pass one that had nothing to schedule', async () => {
  const made = project({
    'package.json': '{ "type": "module" }',
    'own.mjs': raceFile(`import { walks } from 'combwalk'; import { readFile } from 'node:fs/promises';
      const late = async (context) => { await readFile('package.json'); await sleep(60_000); await add(context); };
      const outcomes = (suite) => Promise.all(walks(suite).map((walk) => walk.run().then(() => 'passed', ({ message }) => message)));
      console.log(JSON.stringify([
        await outcomes(withStore('s').race('r', { ann: late, bob: late }, { walks: 1, examples: ['ann bob time ann(get) time'] }).check('both count', total(2))),
        await outcomes(suite('idle').race('r', { ann: () => {} }, { walks: 1 })),
      ]));`),
  });
  linkPackage(made);
  const { stdout, stderr } = await made.start([], { entry: 'own.mjs' }).done;
  expect(JSON.parse(stdout || stderr)).toEqual([
    [expect.stringMatching(/^In this schedule.*strictly equal.*» .*s\[r=ann bob time ann\(get\) time\]/s), 'passed'],
    [expect.stringContaining('met no gated call')],
  ]);
});
