import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { expect, test } from 'vitest';
import { project, ROOT } from '../support/project.js';

/**
 * What every backend must do alike. `setUp` gives `{ options, files, env, runner }`: options for `run()`, more files for
 * the project, variables, and the URL of the `combwalk/runner` under test. Workers must share this machine's disk and
 * clock, since the steps record what they do in a file.
 */
export function contract(setUp) {
  async function gather(suites, more = {}, moreFiles = {}) {
    const {
      options = {},
      files = {},
      env = {},
      runner = pathToFileURL(join(ROOT, 'dist/runner.js')).href,
    } = await setUp();
    const script = `
      import { inspect } from 'node:util';
      import { run } from ${JSON.stringify(runner)};
      const result = await run(${JSON.stringify({ workers: 3, gatherStates: true, ...more, ...options })});
      const walks = {};
      for await (const { id, outcome, state } of result.walks()) walks[id] = [outcome, inspect(state, { depth: 5, breakLength: Infinity, compact: true })];
      console.log(JSON.stringify({ ...result, walks }));`;
    const made = project({ ...files, ...moreFiles, 'contract.walk.ts': suites, 'gather.mjs': script }, { env });
    const { code, stdout, stderr } = await made.start([], { entry: join(made.dir, 'gather.mjs') }).done;
    expect(code, stderr).toBe(0);
    return { ...JSON.parse(stdout), notes: made.notes(), read: made.read };
  }

  test('a time budget that is enough takes each walk once, in several rounds', async () => {
    const { budget, counts, notes } = await gather(
      `import { suite } from 'combwalk';
      export default suite('s').param('a', [1, 2, 3]).param('b', [1, 2, 3]).check('holds', ({ walk }) => note(walk.id));`,
      { timeBudgetMs: 600_000 },
    );
    expect([budget.rounds > 1, counts.passed, notes.length, new Set(notes).size]).toEqual([true, 9, 9, 9]);
  });

  test('coverage has the lines that walks, serial actions, fixtures and teardowns have run', async () => {
    const uses = ['walk', 'serial', 'undo', 'setup', 'workerEnd', 'runEnd', 'never'];
    const { read } = await gather(
      `import { fixture, suite } from 'combwalk'; import * as code from './code.js';
      export default suite('s')
        .use({
          own: fixture({ scope: 'worker', setup: () => 1, teardown: code.workerEnd }),
          all: fixture({ scope: 'run', setup: code.setup, teardown: code.runEnd }),
        })
        .serial('kind', ['only'], () => void code.serial(), { undo: () => void code.undo() })
        .action('n', [1, 2, 3], (_, { own, all }) => void code.walk());`,
      { coverage: true },
      {
        'code.ts': `type One = 1;\n${uses.map((name) => `export function ${name}(): One {\n  return 1;\n}\n`).join('')}`,
      },
    );
    expect(read('coverage/lcov.info').match(/^(SF:.*|DA:\d+,0)$/gm)).toEqual(['SF:code.ts', 'DA:21,0', 'DA:22,0']);
  });

  test('each walk has servers of its own, from a program that git ignores, and can break them', async () => {
    const { counts, failures, notes } = await gather(
      `import { chmodSync } from 'node:fs';
      import { serverGroup, suite } from 'combwalk';
      chmodSync('built/server', 0o755);
      const cluster = serverGroup({ count: 2, ports: ['api'], command: './built/server', args: ({ self }) => [process.execPath, self.listen.api], ready: { port: 'api' } });
      export default suite('s').use({ cluster }).action('fault', ['kill', 'pause', 'isolate'], async (fault, { cluster }) => {
        await cluster.nodes[0][fault]();
        await cluster.heal();
        for (const node of cluster.nodes) note(node.folder + (await (await fetch('http://' + node.address.api)).text()));
      });`,
      {},
      {
        '.gitignore': 'built\n',
        'built/server': `#!/bin/sh\nexec "$1" -e "http.createServer((_, reply) => reply.end('!')).listen(\${2#*:}, '127.0.0.1')"\n`,
      },
    );
    expect([failures, counts.passed, new Set(notes.filter((text) => text.endsWith('!'))).size]).toEqual([[], 3, 6]);
  });

  test('walks end with the same outcomes and states', async () => {
    const { walks, verdict, failures, errors } = await gather(
      `
      import { action, serial, serializable, suite, option } from 'combwalk';
      class Money { constructor(cents) { this.cents = cents; } double() { return new Money(this.cents * 2); } }
      serializable(Money, { name: 'Money', encode: (money) => money.cents, decode: (cents) => new Money(cents) });

      export const outcomes = suite('outcomes')
        .state(() => ({ steps: [] }))
        .action('end', ['pass', 'throw', 'false', 'cancel', option('skip', { skip: true }), option('known', { xfail: true })], async (end, { state, cancel }) => {
          state.steps.push(end);
          if (end === 'throw' || end === 'known') throw new Error('no');
          if (end === 'cancel') cancel('not today');
        })
        .check('check', ({ picks }) => picks.end !== 'false');

      export const sourced = suite('sourced')
        .param('from', async function* () { yield process.env.FROM; yield new Money(Number(process.env.FROM.length)); }, { id: (_, at) => 'n' + at })
        .check('keep', ({ state, picks }) => { state.from = picks.from; });

      export const rich = suite('rich')
        .state(() => ({ mode: 'none' }))
        .action('fill', ['data', 'socket'], (fill, { state }) => {
          Object.assign(state, { map: new Map([[1n, new Set([NaN])]]), zero: -0, at: new Date(0), bytes: Buffer.from('hi'), none: undefined, wallet: [new Money(5)] });
          state.self = state;
          if (fill === 'socket') state.db = { socket: () => {} };
        })
        .serial('mode', ['a', 'broken'], (mode, { patch }) => { if (mode === 'broken') throw new Error('cannot switch'); patch({ mode }); })
        .check('after', ({ state }) => { state.wallet[0] = state.wallet[0].double(); return state.self === state; });

      const add = action('add', [1, 2], (by, { state }) => { state.sum += by; });
      const scale = serial('scale', [10], (scale, { patch }) => patch({ scale }));
      export const listed = suite('listed')
        .state(() => ({ sum: 0, scale: 1 }))
        .walks([[add.pick(1), scale.pick(10), add.pick(2)], [scale.pick(10), add.pick(7)], [add.pick(2)]]);`,
      { env: { FROM: 'flag' } },
    );

    const rich =
      'map: Map(1) { 1n => Set(1) { NaN } }, zero: -0, at: 1970-01-01T00:00:00.000Z, bytes: <Buffer 68 69>, none: undefined, wallet: [ Money { value: 10 } ]';
    expect(walks).toEqual({
      'outcomes[end=pass]': ['passed', "{ steps: [ 'pass' ] }"],
      'outcomes[end=throw]': ['failed', "{ steps: [ 'throw' ] }"],
      'outcomes[end="false"]': ['failed', "{ steps: [ 'false' ] }"],
      'outcomes[end=cancel]': ['cancelled', "{ steps: [ 'cancel' ] }"],
      'outcomes[end=skip]': ['skipped', 'undefined'],
      'outcomes[end=known]': ['xfailed', "{ steps: [ 'known' ] }"],
      'sourced[from=n0]': ['passed', "{ from: 'flag' }"],
      'sourced[from=n1]': ['passed', '{ from: Money { value: 4 } }'],
      'rich[fill=data,mode=a]': ['passed', `<ref *1> { mode: 'a', ${rich}, self: [Circular *1] }`],
      'rich[fill=data,mode=broken]': ['blocked', 'undefined'],
      'rich[fill=socket,mode=a]': ['failed', expect.stringContaining('socket: [Function: socket]')],
      'rich[fill=socket,mode=broken]': ['failed', expect.stringContaining('socket: [Function: socket]')],
      'listed[add=1,scale=10,add=2]': ['passed', '{ sum: 3, scale: 10 }'],
      'listed[scale=10,add=7]': ['passed', '{ sum: 7, scale: 10 }'],
      'listed[add=2]': ['passed', '{ sum: 2, scale: 1 }'],
    });
    expect(verdict).toBe('failed');
    expect(failures.find(({ suite }) => suite === 'rich').message).toContain('state.db.socket is a function');
    expect(failures.find(({ step }) => step === 'end').detail.error.location).toMatchObject({
      file: 'contract.walk.ts',
      line: 10,
    });
    expect(errors).toMatchObject([
      { kind: 'serial', message: 'Serial action mode=broken of rich failed: cannot switch' },
    ]);
  });

  test('a serial action runs once for each branch and overlaps nothing, while workers overlap each other', async () => {
    const { notes, counts } = await gather(
      `
      import { readFileSync } from 'node:fs';
      import { setTimeout } from 'node:timers/promises';
      import { suite } from 'combwalk';
      const during = async (what, work = () => setTimeout(30)) => { note('begin', what, process.pid); await work(); note('end', what, process.pid); };
      // Each first segment stays until another process has one open too.
      const meet = async () => {
        const others = () => readFileSync(NOTES, 'utf8').split('\\n').some((line) => line && JSON.parse(line)[2] !== process.pid);
        for (let tries = 0; tries < 1000 && !others(); tries++) await setTimeout(20);
      };
      // Under a new name: the cloud gives one batch to a suite that it knows to be quick.
      export const tree = suite('tree-${Date.now()}', { concurrency: 1 })
        .action('first', [1, 2, 3], () => during('segment', meet))
        .serial('outer', ['a', 'b'], (outer) => during('do ' + outer), { fresh: false, undo: (outer) => during('undo ' + outer) })
        .check('middle', ({ picks }) => during('segment ' + picks.outer))
        .serial('inner', ['x', 'y'], (inner) => during('do ' + inner), { fresh: false, undo: (inner) => during('undo ' + inner) })
        .check('last', ({ picks }) => during('segment ' + picks.outer + ' ' + picks.inner))
        .where(({ outer, inner }) => !(outer === 'b' && inner === 'y'));`,
    );
    expect(counts).toMatchObject({ planned: 9, passed: 9 });

    const open = [];
    const inForce = [];
    const serials = [];
    let mostProcesses = 0;
    for (const [edge, what, pid] of notes) {
      const [kind, ...picks] = what.split(' ');
      if (edge === 'end') {
        open.splice(
          open.findIndex((each) => each.what === what && each.pid === pid),
          1,
        );
        continue;
      }
      expect(open.filter((each) => kind !== 'segment' || each.kind !== 'segment')).toEqual([]);
      if (kind === 'segment') expect(picks).toEqual(inForce);
      else serials.push(what);
      if (kind === 'do') inForce.push(picks[0]);
      if (kind === 'undo') inForce.pop();
      open.push({ kind, what, pid });
      mostProcesses = Math.max(mostProcesses, new Set(open.map((each) => each.pid)).size);
    }
    expect(serials).toEqual(['do a', 'do x', 'undo x', 'do y', 'undo y', 'undo a', 'do b', 'do x', 'undo x', 'undo b']);
    expect(notes.filter(([edge, what]) => edge === 'end' && what.startsWith('segment'))).toHaveLength(27);
    expect(mostProcesses).toBeGreaterThan(1);
  });

  test("each file's modules are kept apart, and the files still share the run's fixtures", async () => {
    const file = (name, own) => `
      import { fixture, suite } from 'combwalk';
      import { importers, server } from './shared.ts';
      importers.push('${name}');
      const own = fixture({ scope: 'run', setup: () => '${name}' });
      const isApart = ({ own, server }) => [...importers, own, server].join() === '${name},${name},server';
      export const plain = suite('plain-${name}').use(${own}).param('n', [1, 2, 3]).check('apart', isApart);
      export const staged = suite('staged-${name}').use(${own})
        .serial('mode', ['m'], (_, { own, server }) => { if (own + server !== '${name}server') throw new Error('mixed'); }).check('apart', isApart);
      // A local run has the serial actions of a suite with run fixtures in those fixtures' process, which all files share.
      export const bare = suite('bare-${name}')
        .serial('mode', ['m'], () => { if (importers.join() !== '${name}') throw new Error('shared'); });`;
    const { counts, notes } = await gather(
      file('a', '{ own, server }'),
      { workers: 1 },
      {
        'other.walk.ts': file('b', '{ server, own }'),
        'shared.ts': `import { fixture } from 'combwalk';
          export const importers = [];
          export const server = fixture({ scope: 'run', setup: () => { note('up'); return 'server'; } });`,
      },
    );
    expect(counts).toMatchObject({ planned: 10, passed: 10 });
    expect(notes).toEqual(['up']);
  });

  test('walks take turns in their process, and the variables of a serial action hold in its branch alone', async () => {
    const { counts, errors, warnings, notes } = await gather(
      `import { setTimeout } from 'node:timers/promises';
      import { suite } from 'combwalk';
      const seen = () => [process.env.OUTER, process.env.INNER, process.env.GIVEN].join();
      export const first = suite('first')
        .serial('outer', ['set', 'not'], (outer) => { if (outer === 'set') { process.env.OUTER = 'o'; delete process.env.GIVEN; } },
          { undo: (outer) => note(outer, seen()), fresh: false })
        .serial('inner', ['i'], (inner) => { process.env.INNER = inner + (process.env.OUTER ?? ''); })
        .action('own', [1, 2, 3, 4, 5, 6], async (own) => { globalThis.own = own; await setTimeout(100); })
        .check('holds', ({ picks }) => globalThis.own === picks.own && seen() === (picks.outer === 'set' ? 'o,io,' : ',i,given'));
      export const later = suite('later').check('before', () => seen() === ',,given').serial('s', [1], () => {}).check('after', () => seen() === ',,given');`,
      { env: { GIVEN: 'given' } },
    );
    expect([counts, errors, warnings]).toMatchObject([{ planned: 13, passed: 13 }, [], undefined]);
    expect(notes).toEqual([
      ['set', 'o,,'],
      ['not', ',,given'],
    ]);
  });

  test('no walk gets an item of a pool while a step that has timed out may still use it', async () => {
    const { counts, notes } = await gather(
      `import { setTimeout } from 'node:timers/promises';
      import { fixture, suite } from 'combwalk';
      const account = fixture({ pool: ['ann', 'bob'], setup: ({ item }) => item });
      export default suite('s', { timeoutMs: 1500, concurrency: 2 }).use({ account }).action('n', [0, 1, 2, 3, 4, 5, 6, 7], async (n, { account }) => {
        const endsAt = n === 0 ? Infinity : Date.now() + 450;
        do { note(account, n); await setTimeout(15); } while (Date.now() < endsAt);
      });`,
      { workers: 1, confirm: false },
    );
    expect(counts).toMatchObject({ failed: 1, passed: 7 });
    for (const account of ['ann', 'bob']) {
      const users = notes.filter(([each]) => each === account).map(([, n]) => n);
      const turns = users.filter((n, at) => n !== users[at - 1]);
      expect(turns).toEqual([...new Set(turns)]);
    }
  });

  test('an epoch fixture never meets a serial action, and no walk waits through a fresh sibling', async () => {
    const { notes, verdict, errors } = await gather(`
      import { readFileSync } from 'node:fs';
      import { fixture, suite } from 'combwalk';
      const boots = () => readFileSync(NOTES, 'utf8').split('boot').length;
      const connection = fixture({
        scope: 'epoch',
        setup() { note('open'); const boot = boots(); return { isAlive: () => boots() === boot }; },
        teardown: () => note('close'),
      });
      export const stale = suite('stale')
        .use({ connection })
        .param('n', [1, 2, 3])
        .check('before', ({ connection, state }) => { state.boots = boots(); return connection.isAlive(); })
        .serial('fault', ['restart', 'crash'], () => note('boot'), { fresh: true })
        .check('after', ({ connection, state }) => connection.isAlive() && boots() === state.boots + 1);`);
    expect([verdict, errors]).toEqual(['passed', []]);
    let open = 0;
    for (const each of [...notes, 'boot']) {
      if (each === 'boot') expect(open).toBe(0);
      else open += each === 'open' ? 1 : -1;
    }
  });

  test('a cap holds across workers, and no item of a pool is held twice', async () => {
    const { notes, counts } = await gather(`
      import { setTimeout } from 'node:timers/promises';
      import { fixture, suite } from 'combwalk';
      const held = (name, pool) => fixture({
        pool,
        setup({ item, walk }) { note(1, name, item ?? walk.id); return item; },
        teardown: (_, { item, walk }) => note(-1, name, item ?? walk.id),
      });
      const [account, port, place] = [held('account', () => ['a', 'b', 'c']), held('port', [1, 2, 3, 4]), held('place')];
      const base = (name, used, settings) => suite(name, { concurrency: 2, ...settings }).use(used).action('n', [1, 2, 3, 4, 5], (n) => setTimeout(n * 30));
      export const one = base('one', { account, port });
      export const other = base('other', { port, account });
      export const capped = base('capped', { place }, { maxAtOnce: 3 });
      export const waiting = base('waiting', { account, place }, { maxAtOnce: 4 }).serial('mode', [1], () => {}).check('after', () => {});`);
    expect(counts).toMatchObject({ planned: 20, passed: 20 });
    const holders = new Map();
    const most = new Map();
    for (const [change, name, item] of notes) {
      for (const key of [name, `${name} ${item}`]) {
        holders.set(key, (holders.get(key) ?? 0) + change);
        most.set(key, Math.max(most.get(key) ?? 0, holders.get(key)));
      }
    }
    expect([...most].filter(([, count]) => count > 1).sort()).toEqual([
      ['account', 3],
      ['place', 3],
      ['port', expect.toBeOneOf([2, 3])],
    ]);
    expect(new Set(holders.values())).toEqual(new Set([0]));
  });

  test('sequences are explored on both sides of a serial action, shrunk before it, and retried with the same moves', async () => {
    const { failures, suites, counts } = await gather(
      `import { suite } from 'combwalk';
      const actions = ({ action }) => [
        action('add', [1, 2], (by, { state }) => { state.sum += by; }),
        action('read', ({ state }) => { if (state.sum >= state.limit) throw new Error('too much'); }),
      ];
      export const early = suite('early').state(() => ({ sum: 0, limit: 4 })).explore('use', actions, { walks: 12 });
      export const late = suite('late').state(() => ({ sum: 0, limit: 1000 }))
        .explore('before', actions, { walks: 4, length: 8, examples: ['add(2)'] })
        .serial('limit', [1], (limit, { patch }) => patch({ limit }))
        .explore('after', actions, { length: 8, examples: ['read'] });`,
      { retry: 1 },
    );
    expect(counts).toMatchObject({ planned: 17, flaky: 0 });
    expect(failures.map(({ sequence }) => sequence)).toMatchObject([
      { id: 'early[use=add(2) add(2) read]', shortest: true },
      { moves: { length: 2 }, unshrunk: 'serial' },
    ]);
    expect(suites.map(({ explored }) => explored.map(({ walks }) => walks))).toEqual([[12], [5, 5]]);
  });

  test('a race is found, shrunk and retried with the same schedule, and a correct one passes', async () => {
    const { failures, suites, counts } = await gather(
      `import { gate, suite } from 'combwalk';
      const add = async ({ state, picks }) => {
        if (picks.write === 'atomic') return state.store.add();
        await state.store.set((await state.store.get()) + 1);
      };
      export const counter = suite('counter').param('write', ['atomic', 'plain'])
        .state(() => { let n = 0; return { store: gate({ get: () => n, set(to) { n = to; }, add() { n++; } }) }; })
        .race('r', { ann: add, bob: add }, { walks: 20, linearizable: ({ state }) => state.store.get() });`,
      { retry: 1 },
    );
    expect(counts).toMatchObject({ planned: 40, flaky: 0 });
    expect(failures).toMatchObject([
      {
        schedule: { id: 'counter[write=plain,r=ann ann(get) bob]', isSimplest: true },
        sequence: { needs: { write: ['plain'] } },
      },
    ]);
    expect(suites[0].explored).toMatchObject([{ walks: 40 }]);
  });

  test("a failure has what a worker's server and a child process printed meanwhile", async () => {
    const { failures } = await gather(`
      import { spawnSync } from 'node:child_process';
      import { once } from 'node:events';
      import { createServer } from 'node:http';
      import { fixture, suite } from 'combwalk';
      const server = fixture({
        scope: 'worker',
        setup: async () => {
          const made = createServer((_, response) => { console.error('the real reason'); response.end(); }).listen(0, '127.0.0.1');
          await once(made, 'listening');
          return made;
        },
        teardown: (made) => { made.closeAllConnections(); made.close(); },
      });
      export const api = suite('api').use({ server }).check('answers', async ({ server }) => {
        await fetch('http://127.0.0.1:' + server.address().port);
        return spawnSync('sh', ['-c', 'echo OUT; echo ERR >&2; exit 1'], { stdio: 'inherit' }).status === 0;
      });`);
    expect(failures[0].detail.sharedLogs.map(({ stream, text }) => `${stream} ${text}`).sort()).toEqual([
      'stderr ERR',
      'stderr the real reason',
      'stdout OUT',
    ]);
  });

  test('fixtures of every scope are set up and torn down once, also across a serial action that fails', async () => {
    const { notes, walks } = await gather(`
      import { fixture, lazy, suite, union } from 'combwalk';
      const tracked = (name, settings, value = () => name) => fixture({
        name, ...settings,
        setup: (context) => { note('up', name, value(context)); return value(context); },
        teardown: (made, { outcome }) => note('down', name, made, outcome ?? null),
      });
      const server = tracked('server', { scope: 'run' });
      const client = tracked('client', { scope: 'worker', use: { server } }, () => process.pid);
      const disk = tracked('disk', { use: { client }, options: ['ssd', 'hdd'] }, ({ walk }) => walk.id);
      const unused = tracked('unused', { scope: 'run' });
      export const kept = suite('kept')
        .use({ server, store: union(disk, unused) })
        .where(({ store }) => store !== 'unused')
        .param('token', [lazy(function token() { note('built'); return { at: 1 }; })])
        .check('before', ({ picks }) => { picks.token.at++; })
        .serial('mode', ['works', 'fails'], (mode, { server }) => { if (mode === 'fails') throw new Error(server); })
        .check('after', ({ state, picks, store, walk, server }) => { Object.assign(state, { server, token: picks.token }); return store === walk.id; });`);

    expect(walks).toEqual({
      'kept[store=disk(ssd),token=token,mode=works]': ['passed', "{ server: 'server', token: { at: 2 } }"],
      'kept[store=disk(hdd),token=token,mode=works]': ['passed', "{ server: 'server', token: { at: 2 } }"],
      'kept[store=disk(ssd),token=token,mode=fails]': ['blocked', 'undefined'],
      'kept[store=disk(hdd),token=token,mode=fails]': ['blocked', 'undefined'],
    });
    const of = (edge, name) =>
      notes
        .filter((each) => each[0] === edge && each[1] === name)
        .map(([, , ...rest]) => rest)
        .sort();
    expect([notes[0], notes.at(-1)]).toEqual([
      ['up', 'server', 'server'],
      ['down', 'server', 'server', null],
    ]);
    expect([of('up', 'server').length, of('down', 'server').length, of('up', 'unused').length]).toEqual([1, 1, 0]);
    expect(of('down', 'client').map(([pid]) => [pid])).toEqual(of('up', 'client'));
    expect(of('up', 'disk').flat()).toEqual(Object.keys(walks).sort());
    expect(of('down', 'disk')).toEqual(
      Object.entries(walks)
        .map(([id, [outcome]]) => [id, outcome])
        .sort(),
    );
    expect(notes.filter((each) => each === 'built')).toHaveLength(4);
  });
}
