import { execFileSync } from 'node:child_process';
import { describe, expect, test } from 'vitest';
import { project } from '../../support/project.js';
import { suiteFile } from '../../support/suite-file.js';
import '../../support/without-confirming.js';

describe('ids', () => {
  test('tell types apart, and each replays exactly its own walk', async () => {
    const made = project(
      suiteFile(
        `export const s = suite('s').action('v', [1, 1, 10, '1', null, 'null'], (v, { walk }) => note(walk.id, v));`,
      ),
    );
    const ids = await made.ids();
    expect(ids).toEqual(['s[v=1]', 's[v=1#2]', 's[v=10]', 's[v="1"]', 's[v=null]', 's[v="null"]']);
    await made.summary('run');
    const inRun = made.notes();
    made.clearNotes();
    for (const id of ids) expect((await made.cli('replay', id)).code).toBe(0);
    expect(made.notes().sort()).toEqual(inRun.sort());
    expect(inRun).toHaveLength(6);
  });

  test('stay when an option is added, and survive a shell whatever they hold', async () => {
    const values = String.raw`"it's", '$(touch x) \`y\` !z', 'a\nb\x1b[31m', '\\', '\ud800', 'é 漢', '', ' ', 'a,b=c]', '%27', 'x'.repeat(500), 'x'.repeat(501), { a: "'" }, [1], ['1'], new Date(0), new Map([[1, 2]]), Buffer.from('a'), /a'/, function named() {}, 0, -0, 1n, Symbol("'")`;
    const withOptions = (list) =>
      suiteFile(`export const s = suite("bob's suite").action("it's", [${list}], () => {});`);
    const ids = await project(withOptions(values)).ids();
    expect(new Set(ids).size).toBe(24);
    expect(ids.filter((id) => id.includes('#') || id.length > 100)).toEqual([]);
    expect((await project(withOptions(`'new', ${values}`)).ids()).slice(1)).toEqual(ids);
    expect(
      execFileSync('sh', ['-c', `printf '%s\\n' ${ids.map((id) => `'${id}'`).join(' ')}`], { encoding: 'utf8' }),
    ).toBe(`${ids.join('\n')}\n`);
  });

  test('come from option(), a function, a template, or the fields of a row', async () => {
    const made = project(
      suiteFile(`
      export const a = suite('a').action('size', [option(1, { id: 'tiny' }), 2, 3], () => {}, { id: (size) => (size === 2 ? 'two' : undefined) });
      export const b = suite('b').params([{ x: 1, y: { z: 'p' } }], { id: '{x}-{y.z}-{index}' }).params([{ m: 1, n: '2' }]).check('c', () => {});`),
    );
    expect(await made.ids()).toEqual(['a[size=tiny]', 'a[size=two]', 'a[size=3]', 'b[1-p-0,m=1,n="2"]']);
  });
});

describe('options', () => {
  test('of every kind arrive intact, and so do errors that hold them', async () => {
    const made = project(
      suiteFile(`
      const circular = {}; circular.self = circular;
      const values = [1n, Symbol('s'), undefined, NaN, -0, 0, circular];
      export const s = suite('s').action('v', values, (v, { walk }) => {
        note(typeof v === 'object' ? v.self === v : Object.is(v, values[walk.number]));
        throw Object.assign(new Error('held'), { v, cause: v });
      });`),
    );
    expect(await made.summary('run', '--trace', 'failed')).toMatchObject({
      code: 1,
      counts: { failed: 7 },
      errors: [],
    });
    expect(made.notes()).toEqual(new Array(7).fill(true));
  });

  test('that are pure data are copied for each walk, and others are passed as they are', async () => {
    const made = project(
      suiteFile(`
      const frozen = Object.freeze({ a: 1 }); const holder = { f() {} }; const instance = new URL('http://localhost');
      export const s = suite('s').param('n', [1, 2]).params([{ row: [0] }]).param('o', [{ b: 0, m: new Map([[1, [2]]]), bytes: Buffer.from('a') }]).param('same', [frozen, holder, instance])
        .check('c', ({ picks: { o, row, same } }) => {
          assert.deepEqual([o, row], [{ b: 0, m: new Map([[1, [2]]]), bytes: Buffer.from('a') }, [0]]);
          o.c = 1; o.m.get(1).push(3); o.bytes[0] = 0; row.push(1);
          return [frozen, holder, instance].includes(same);
        });`),
    );
    expect((await made.summary('run', '-j', '1')).counts).toMatchObject({ planned: 6, passed: 6 });
  });

  test('from a source are read once, and are the same in every worker and in a replay', async () => {
    const made = project(
      suiteFile(`
      const draw = async () => { note('read'); return [{ n: Math.random() }, { n: Math.random() }]; };
      const base = suite().param('v', draw).param('pad', new Set(Array(1500).keys()));
      export const both = ['a', 'b'].map((name) => base.named(name).check('c', ({ picks }) => { if (picks.pad % 700 === 0) note(picks.v.n); }));`),
    );
    expect((await made.summary('run')).counts.passed).toBe(6000);
    await made.cli('replay', '0');
    const [first, ...seen] = made.notes();
    expect([first, seen.length, new Set(seen).size]).toEqual(['read', 13, 2]);
  });

  test('in an array that differs between processes are refused, naming the step', async () => {
    const made = project(
      suiteFile(
        `export const s = suite('s', { concurrency: 12 }).param('pad', [...Array(400).keys()]).action('pid', [process.pid], () => new Promise((done) => setTimeout(done, 200)));`,
      ),
    );
    const { code, errors } = await made.summary('run', '-j', '2');
    expect([code, errors[0].message]).toEqual([2, expect.stringContaining('Step "pid"')]);
  });
});

describe('a walk', () => {
  test('fails whatever it throws, and a check also by returning false', async () => {
    const made = project(
      suiteFile(`
      const hostile = new Proxy({}, { get() { throw 1; }, getPrototypeOf() { throw 1; } });
      export const s = suite('s').param('how', ['throw', 'reject']).action('what', [0, 1, 2, 3, 4, 5], (at, { picks }) => {
        const thrown = [undefined, null, 'text', 0, Object.create(null), hostile][at];
        if (picks.how === 'throw') throw thrown;
        return Promise.reject(thrown);
      });
      export const t = suite('t').action('v', [false, 0, undefined], (v) => v).check('sync', ({ picks }) => picks.v === 0 || picks.v).check('async', async ({ picks }) => picks.v !== 0);`),
    );
    const { suites, failures } = await made.summary('run');
    expect(suites.map(({ counts }) => [counts.failed, counts.passed])).toEqual([
      [12, 0],
      [2, 1],
    ]);
    expect(failures.filter(({ suite }) => suite === 't').map(({ step, examples }) => [step, examples])).toEqual([
      ['sync', ['t[v=false]']],
      ['async', ['t[v=0]']],
    ]);
  });

  test('sees only the picks so far, as a plain object, and its invariants after every later action', async () => {
    const made = project(
      suiteFile(`
      export const s = suite('s').action('early', [0], () => {}).invariant('sane', ({ picks }) => note({ ...picks })).param('p', [1])
        .action('a', [2], () => {}).check('c', () => {}).serial('g', [3], (_, { picks }) => note('serial', picks)).action('b', [4], () => {});`),
    );
    await made.summary('run');
    expect(made.notes()).toEqual([
      { early: 0, p: 1, a: 2 },
      ['serial', { g: 3 }],
      { early: 0, p: 1, a: 2, g: 3 },
      { early: 0, p: 1, a: 2, g: 3, b: 4 },
    ]);
  });

  test('runs what it deferred, last first, whatever its outcome, and its signal aborts at its timeout', async () => {
    const made = project(
      suiteFile(`
      export const s = suite('s', { concurrency: 1, timeoutMs: 300 }).action('end', ['pass', 'fail', 'cancel', 'hang', 'badly'], async (end, { defer, cancel, signal }) => {
        defer(() => note(end, 'outer', signal.aborted));
        defer(async () => { note(end, 'inner'); if (end === 'badly') throw new Error('cannot clean'); });
        if (end === 'fail') throw new Error('no');
        try { if (end === 'cancel') cancel(); } catch {}
        if (end === 'hang') await new Promise(() => {});
      });`),
    );
    const { counts, failures } = await made.summary('run', '-j', '1');
    expect(counts).toMatchObject({ passed: 1, failed: 3, cancelled: 1 });
    expect(failures.map(({ step, message }) => [step, message])).toEqual([
      ['end', 'no'],
      ['end', 'Timed out after 300 ms.'],
      ['defer', 'cannot clean'],
    ]);
    expect(made.notes()).toEqual(
      ['pass', 'fail', 'cancel', 'hang', 'badly'].flatMap((end) => [
        [end, 'inner'],
        [end, 'outer', end === 'hang'],
      ]),
    );
  });

  test('that blocks its thread past its timeout fails, before or after an await', async () => {
    const made = project(
      suiteFile(`
      const block = () => { for (const end = Date.now() + 400; Date.now() < end; ); };
      export const s = suite('s', { concurrency: 1, timeoutMs: 200 }).action('when', ['before', 'after'], (when) => (when === 'before' ? block() : Promise.resolve().then(block)));`),
    );
    expect(await made.summary('run')).toMatchObject({ counts: { failed: 2 } });
  });

  test('that is never serialised may hold anything, and one that is too large to cross a barrier fails', async () => {
    const made = project({
      ...suiteFile(`
        export const free = suite('free').state(() => ({ f() {} })).check('c', () => {});
        export const big = suite('big').action('n', [10, 2000], (n, { state }) => { state.text = 'x'.repeat(n); }).serial('g', [1], () => {});`),
      'combwalk.config.js': 'export default { maxStateBytes: 1000 };',
    });
    expect(await made.summary('run')).toMatchObject({
      counts: { passed: 2, failed: 1 },
      failures: [{ step: 'g', message: expect.stringContaining('maxStateBytes') }],
    });
  });
});

describe('serial actions', () => {
  test('see a fresh state with earlier patches, and so do their undos', async () => {
    const made = project(
      suiteFile(`
      export const s = suite('s').state(() => ({ own: 0 })).action('a', [1], (_, { state }) => { state.own = 1; })
        .serial('outer', ['o'], (_, { state, patch }) => { note('outer', { ...state }); patch({ x: 1 }); return { ignored: true }; }, { undo: (_, { state }) => note('undo outer', state) })
        .serial('inner', ['i'], (_, { state, patch }) => { note('inner', { ...state }); patch({ y: 2 }); }, { undo: (_, { state }) => note('undo inner', state) })
        .check('c', ({ state }) => note('walk', state));`),
    );
    await made.summary('run');
    expect(made.notes()).toEqual([
      ['outer', { own: 0 }],
      ['inner', { own: 0, x: 1 }],
      ['walk', { own: 1, x: 1, y: 2 }],
      ['undo inner', { own: 0, x: 1, y: 2 }],
      ['undo outer', { own: 0, x: 1 }],
    ]);
  });

  test('that throw block their own branch and are undone; an undo that throws blocks all that remains', async () => {
    const made = project(
      suiteFile(`
      export const a = suite('a').param('n', [1, 2]).serial('g', ['throws', 'fine', 'sticks', 'never'], (g) => { note(g); if (g === 'throws') throw new Error('no'); }, {
        undo: (g) => { note('undo ' + g); if (g === 'sticks') throw new Error('stuck'); } });
      export const b = suite('b').serial('h', [1], () => note('b'));`),
    );
    const { code, counts, errors, leftovers } = await made.summary('run');
    expect(made.notes()).toEqual(['throws', 'undo throws', 'fine', 'undo fine', 'sticks', 'undo sticks']);
    expect([code, counts.passed, counts.blocked, errors.map(({ kind }) => kind)]).toEqual([
      1,
      4,
      5,
      ['serial', 'undo'],
    ]);
    expect(leftovers).toEqual(['Serial action g=sticks of a was not undone.']);
  });
});

describe('shared steps', () => {
  test('serve several suites, and random() follows its seed', async () => {
    const files = suiteFile(`
      const size = action('size', [...Array(50).keys()], () => {});
      const done = check('done', ({ picks }) => picks.size >= 0);
      export const all = suite('all').step(size).step(done);
      export const some = suite('some').walks([...[1, 2, 3, 4].map((seed) => [size.random(seed), done]), option([size.pick(99)], { id: 'beyond' })]);`);
    const ids = await project(files).ids('-g', '^some');
    expect(await project(files).ids('-g', '^some')).toEqual(ids);
    expect(ids.filter((id) => /^some\[size=\d+,done\]$/.test(id))).toHaveLength(4);
    expect(ids.at(-1)).toBe('some[beyond]');
    expect((await project(files).summary('run')).counts.passed).toBe(55);
  });
});

describe('marks', () => {
  test('skip and xfail apply to suites, options and combinations', async () => {
    const made = project(
      suiteFile(`
      class Known extends Error {}
      export const off = suite('off', { skip: 'later' }).serial('g', [1], () => note('ran'));
      export const s = suite('s')
        .action('v', ['ok', 'skipped', 'expected', 'other', 'fixed', option('lenient', { xfail: { strict: false } }), option('text', { xfail: { error: /^text$/ } })], (v) => {
          if (v === 'expected') throw new Known();
          if (v === 'other' || v === 'text' || v === 'skipped') throw new Error(v);
        })
        .skip(({ v }) => v === 'skipped', 'why not')
        .xfail(({ v }) => ['expected', 'other', 'fixed'].includes(v), { reason: 'bug 7', error: Known });`),
    );
    const { counts, failures } = await made.summary('run');
    expect(counts).toMatchObject({ passed: 1, skipped: 2, xfailed: 2, failed: 1, xpassed: 2 });
    expect(failures.map(({ examples, message }) => [examples, message])).toEqual([
      [['s[v=other]'], 'other'],
      [['s[v=fixed]'], 'It was expected to fail (bug 7), but passed.'],
    ]);
    expect(made.notes()).toEqual([]);
    expect((await made.summary('run', '-g', 'lenient')).code).toBe(0);
    expect(await made.summary('run', '-g', '^off')).toMatchObject({ code: 3, verdict: 'incomplete' });
  });

  test('only narrows the run, and is refused in CI', async () => {
    const made = project(
      suiteFile(`
      export const a = suite('a').action('v', [1, option(2, { only: true })], () => {});
      export const b = suite('b').action('v', [1], () => {});`),
    );
    expect(await made.ids()).toEqual(['a[v=2]']);
    expect(await made.start(['run'], { env: { CI: 'true' } }).done).toMatchObject({
      code: 2,
      stderr: expect.stringContaining('--allow-only'),
    });
    expect((await made.start(['run', '--allow-only'], { env: { CI: 'true' } }).done).code).toBe(0);
  });
});
