import { describe, expect, test } from 'vitest';
import { NODES } from '../../../../support/nodes.js';
import { PASSES, raced, raceProject } from './race-project.js';

test.each(NODES)(
  'on Node $version, every kind of timer and clock is virtual in steps, and real in fixtures and gated calls',
  async ({ node }) => {
    const made = raceProject(
      `
    import { AsyncLocalStorage } from 'node:async_hooks';
    import * as timers from 'node:timers/promises';
    import { promisify } from 'node:util';
    const HOUR = 3_600_000;
    const [kept, realNow, storage] = [setTimeout, Date.now, new AsyncLocalStorage()];
    const clocks = () => [Date.now(), +new Date(), performance.now(), Number(process.hrtime.bigint() / 1000000n)];
    const takes = (ms, wait) => async () => { const before = clocks(); await wait(); assert.deepEqual(clocks().map((each, at) => each - before[at]), Array(4).fill(ms)); };
    const real = fixture({ setup: async () => { const start = realNow(); await sleep(5); assert.ok(realNow() - start >= 4 && Date.now() - realNow() < 5); } });
    export const s = suite('s').use({ real })
      .state(takes(HOUR, () => sleep(HOUR)))
      .race('r', { ann: [
        takes(HOUR, () => new Promise((resolve) => kept(resolve, HOUR))),
        takes(HOUR, () => timers.setTimeout(HOUR, 1, { ref: false })),
        takes(HOUR, () => promisify(setTimeout)(HOUR)),
        takes(HOUR, () => new Promise((resolve) => { globalThis.signal = AbortSignal.timeout(HOUR); signal.onabort = resolve; })),
        takes(3 * HOUR, async () => { let ticks = 0; for await (const _ of timers.setInterval(HOUR)) if (++ticks === 3) break; }),
        takes(1.5 * HOUR, () => new Promise((resolve) => { const timer = setTimeout(resolve, HOUR).unref(); setTimeout(() => timer.refresh(), HOUR / 2); })),
        takes(2 * HOUR, () => new Promise((resolve) => { let fired = 0; const timer = setTimeout(() => (++fired < 2 ? timer.refresh() : resolve()), HOUR); })),
        takes(2, () => { clearTimeout(+setTimeout(assert.fail, 1)); return sleep(2); }),
        takes(5000, async () => { const tick = setInterval(() => {}, 10); await sleep(5000); clearInterval(tick); }),
        takes(0, async () => { const start = realNow(); await gate(() => sleep(5))(); assert.ok(realNow() - start >= 4); }),
        () => storage.run('own', async () => assert.deepEqual([await gate(() => storage.getStore())(), await new Promise((resolve) => setTimeout(() => resolve(storage.getStore())))], ['own', 'own'])),
        () => assert.ok(new Date().constructor === Date && new Date(0) instanceof Date),
      ] }, { walks: 2 })
      .check('later', takes(HOUR, () => sleep(HOUR)));`,
      { node },
    );
    const summary = await made.summary('run');
    expect(summary).toMatchObject(PASSES);
    expect(summary.warnings).toBeUndefined();
  },
);

test('timeouts that a walk leaves fire after its verdict, so a module does not keep their state', async () => {
  expect(
    await raced(`
    let isCached = false;
    const cache = () => { assert.equal(isCached, false); isCached = true; setTimeout(() => { isCached = false; throw new Error('too late to count'); }, 1000); };
    export const s = suite('s').race('r', { ann: () => store().get('n') }, { walks: 5 }).check('caches', cache);`),
  ).toMatchObject(PASSES);
});

describe('a schedule that the real system may rule out', () => {
  test('says so first, and the setting that it names removes it', async () => {
    const made = raceProject(`
      const pipelined = async ({ state }) => { void state.store.set('n', 1); assert.equal(await state.store.get('n'), 1); };
      const timed = ({ state }) => Promise.race([state.store.get('n'), sleep(1000).then(() => assert.fail('timed out'))]);
      export const overtakes = withStore('overtakes').race('r', { ann: pipelined }, { walks: 30 });
      export const ordered = withStore('ordered', { ordered: true }).race('r', { ann: pipelined, bob: pipelined }, { walks: 60 });
      export const outlasts = withStore('outlasts').race('r', { ann: timed }, { walks: 30 });
      export const prompt = withStore('prompt').race('r', { ann: timed, bob: timed }, { walks: 60, maxDelayMs: 400 });
      export const asValue = withStore('asValue').race('r', { ann: ({ state }) => state.value = state.store.get('n') === 0 }, { walks: 1 }).check('zero', ({ state }) => state.value);
      export const plain = withStore('plain').race('r', { ann: add, bob: add }, { walks: 30 }).check('both count', total(2));`);
    const { stdout } = await made.cli('run', '--no-confirm');
    const firstLines = Object.fromEntries(
      [...stdout.matchAll(/^FAIL (\w+) .*\n {2}(.*)/gm)].map(([, suite, line]) => [suite, line]),
    );
    expect(firstLines).toEqual({
      overtakes: expect.stringMatching(/get\(\) overtakes ann's earlier set\(\).*ordered: true/),
      outlasts: expect.stringMatching(/get\(\) takes 1,000 ms, and so outlasts a timer.*maxDelayMs/),
      asValue: expect.stringMatching(/has not awaited get\(\).*`only`/),
      plain: expect.stringContaining('AssertionError'),
    });
  });
});

test('ungated work is waited for and named, and no timer overtakes it', async () => {
  const summary = await raced(`
    import { execFile } from 'node:child_process';
    import { pbkdf2, pbkdf2Sync } from 'node:crypto';
    import { once } from 'node:events';
    import { readFile } from 'node:fs/promises';
    import { connect } from 'node:net';
    import { setImmediate } from 'node:timers/promises';
    import { promisify } from 'node:util';
    import { Worker } from 'node:worker_threads';
    import { gzip } from 'node:zlib';
    const echo = fixture({ scope: 'worker', teardown: ({ thread, socket }) => { socket.destroy(); return thread.terminate(); }, setup: async () => {
      const thread = new Worker(\`const { parentPort } = require('node:worker_threads');
        parentPort.on('message', () => setTimeout(() => parentPort.postMessage(0), 5));
        const server = require('node:net').createServer((socket) => socket.on('data', (ms) => setTimeout(() => socket.write('!'), Number(ms)))).listen(0, '127.0.0.1', () => parentPort.postMessage(server.address().port));\`, { eval: true });
      const socket = connect((await once(thread, 'message'))[0], '127.0.0.1');
      await once(socket, 'connect');
      return { thread, socket };
    } });
    const WORK = {
      immediates: async () => { for (let n = 0; n < 20; n++) await setImmediate(); },
      file: () => readFile('package.json'),
      hash: () => { pbkdf2Sync('a', 'b', 1, 8, 'sha256'); return promisify(pbkdf2)('a', 'b', 20000, 8, 'sha256'); },
      zip: () => promisify(gzip)(Buffer.alloc(1e6)),
      child: () => promisify(execFile)('sleep', ['0.01']),
      socket: ({ socket }) => once(socket.on('data', () => {}) && socket.write('5') && socket, 'data'),
      slowSocket: ({ socket }) => once(socket.write('300') && socket, 'data'),
      thread: ({ thread }) => { thread.postMessage(0); return once(thread, 'message'); },
    };
    const withTimeout = (work) => Promise.race([work, sleep(10_000).then(() => assert.fail('timed out'))]);
    export const all = Object.entries(WORK).map(([name, work]) => withStore(name).use({ echo })
      .race('r', { ann: [({ echo }) => work(echo), add], bob: add }, { walks: 2 })
      .check('in time', ({ echo }) => withTimeout(work(echo)).then(() => {})));`);
  expect(summary).toMatchObject(PASSES);
  const named = Object.fromEntries(
    summary.warnings.map((text) => /suite "(\w+)" has waited for ungated work \((.*?)\),/.exec(text).slice(1)),
  );
  expect(named).toMatchObject({
    hash: expect.stringContaining('node:crypto'),
    child: expect.stringContaining('child process'),
    slowSocket: 'a request on a connection',
    thread: expect.stringContaining('thread'),
  });
  expect(named.immediates).toBeUndefined();
});

test('correct code that spins, polls, or waits inside a gated call passes', async () => {
  expect(
    await raced(`
    import { setImmediate } from 'node:timers/promises';
    const locking = (name) => suite(name).state(() => { let isHeld = false; return { store: store(), lock: gate({ take: () => !isHeld && (isHeld = true), free() { isHeld = false; } }) }; });
    const locked = (pause, inside) => async (context) => { while (!(await context.state.lock.take())) await pause?.(); await inside?.(); await add(context); await context.state.lock.free(); };
    const both = (name, actor, walks = 20) => locking(name).race('r', { ann: actor, bob: actor }, { walks }).check('both count', total(2));
    export const spins = both('spins', locked());
    export const spinsOnSleeper = both('spinsOnSleeper', locked(undefined, () => sleep(100)), 6);
    export const polls = both('polls', locked(() => sleep(10)));
    export const yields = withStore('yields').race('r', { ann: async ({ state }) => { while (!state.isDone) await setImmediate(); }, bob: async (context) => { await add(context); context.state.isDone = true; } }, { walks: 4 });
    export const mutex = suite('mutex').state(() => { let last = Promise.resolve(), free; return { store: store(), mutex: gate({ take() { const before = last; let own; last = new Promise((resolve) => { own = resolve; }); return before.then(() => { free = own; }); }, free: () => free() }) }; })
      .race('r', Object.fromEntries(['ann', 'bob'].map((name) => [name, async (context) => { await context.state.mutex.take(); await add(context); await context.state.mutex.free(); }])), { walks: 60 }).check('both count', total(2));
    const inner = (context) => gate({ transaction: (work) => work() }, { ordered: true }).transaction(() => context.state.store.get('n'));
    export const nested = withStore('nested').race('r', { ann: inner, bob: inner }, { walks: 20 });
    export const listens = withStore('listens').race('r', { ann: (context) => { void gate(() => new Promise(() => {}))(); return add(context); } }, { walks: 2 });
    export const countsDown = suite('countsDown').race('r', { ann: () => new Promise((resolve) => { let left = 1000; setInterval(() => --left || resolve(), 250); }) }, { walks: 2 });
    const replica = fixture({ setup: () => { const own = { isReady: false }; setTimeout(() => { own.isReady = true; }, 100); return own; } });
    export const waits = withStore('waits').use({ replica }).race('r', { ann: add }, { walks: 1 }).check('ready', ({ replica }) => eventually(() => replica.isReady));`),
  ).toMatchObject(PASSES);
});

test('a race inside a server of this process is found through its gated store', async () => {
  const { failures, errors } = await raced(`
    import { once } from 'node:events';
    import { createServer } from 'node:http';
    let current;
    const url = fixture({ scope: 'worker', teardown: ({ server }) => { server.closeAllConnections(); server.close(); }, setup: async () => {
      const server = createServer(async (_, response) => { await add(current); response.end(); }).listen(0, '127.0.0.1');
      await once(server, 'listening');
      return { server, href: 'http://127.0.0.1:' + server.address().port };
    } });
    const post = async (context) => { current = context; await (await fetch(context.url.href)).text(); };
    export const s = withStore('s').use({ url }).race('r', { ann: post, bob: post }, { walks: 20, maxDelayMs: 0 }).check('both count', total(2));`);
  expect([failures, errors]).toMatchObject([[{ step: 'both count', detail: { schedule: { doubts: [] } } }], []]);
  expect(failures[0].schedule.moves).toContain('other(get)');
});

test('a gate keeps what its target is, and lets synchronous uses through', async () => {
  expect(
    await raced(`
    import { EventEmitter } from 'node:events';
    class Client extends EventEmitter {
      #rows = ['a'];
      runs = 0;
      get size() { return this.#rows.length; }
      async get() { return this.#rows[0]; }
      keys() { return this.#rows; }
      define(name) { this[name] = async () => name; }
      quote(text) { return '"' + text + '"'; }
      table() { return new Query(this); }
    }
    class Query {
      parts = [];
      constructor(client) { this.client = client; }
      where(part) { this.parts.push(part); return this; }
      then(resolve) { this.client.runs++; resolve(this.parts); }
    }
    const ann = async () => {
      const client = gate(new Client());
      let heard; client.on('x', (value) => { heard = value; }).emit('x', 1);
      assert.deepEqual([client instanceof Client, client.size, heard, await client.get(), client.keys().includes('b'), \`\${client.quote('q')}\`], [true, 1, 1, 'a', false, '"q"']);
      assert.deepEqual(await client.table().where(1).where(2), [1, 2]);
      const query = client.table(); query.where(3); query.where(4);
      assert.deepEqual([await query, client.runs], [[3, 4], 2]);
      client.define('own');
      assert.equal(await client.own(), 'own');
      assert.equal(await gate(Object.freeze({ get: () => 1 })).get(), 1);
      assert.equal(gate(new Client(), { only: ['get'] }).quote('q'), '"q"');
      await assert.rejects(gate(function bad() { throw new Error('no'); }).call(null), /no/);
    };
    const outside = fixture({ setup: () => assert.equal(store().get('n'), 0) });
    export const s = suite('s').use({ outside }).race('r', { ann }, { walks: 30 });`),
  ).toMatchObject(PASSES);
});

test('the connection that a transaction hands to its callback is gated, with its query builders', async () => {
  const { failures } = await raced(`
    class Query {
      get [Symbol.toStringTag]() { return 'object'; }
      constructor(data) { this.run = () => data.n; this.data = data; }
      first() { return this; }
      update(n) { this.run = () => { this.data.n = n; }; return this; }
      then(resolve) { resolve(this.run()); }
    }
    const open = (data) => Object.assign(() => new Query(data), { raw() {}, transaction: async (work) => work(open(data)) });
    const inTransaction = ({ state }) => state.db.transaction(async (own) => { const query = own('t'); query.first(); await own('t').update((await query) + 1); });
    export const s = suite('s').state(() => ({ db: gate(open({ n: 0 })) })).race('r', { ann: inTransaction, bob: inTransaction }, { walks: 40 })
      .check('both count', async ({ state }) => (await state.db('t').first()) === 2);`);
  expect(failures).toMatchObject([
    { step: 'both count', schedule: { deviations: 1 }, detail: { schedule: { doubts: [] } } },
  ]);
});
