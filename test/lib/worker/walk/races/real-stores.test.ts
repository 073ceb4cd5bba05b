import { cpSync, existsSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { needs } from '../../../../support/needs.js';
import { project, ROOT } from '../../../../support/project.js';
import { linkPackage } from '../../../../support/type-check.js';
import { raceFile } from './race-project.js';

/** Runs suites beside the fixtures of an example, which start its server. */
async function racedOn(example, client, suites) {
  const made = project({ 'package.json': '{ "type": "module" }', 'race.walk.ts': raceFile(suites) });
  cpSync(join(ROOT, 'examples', example, 'server.ts'), join(made.dir, 'server.ts'));
  linkPackage(made, client);
  const { failures, errors, warnings } = await made.summary('run', '-j1', '--no-confirm');
  expect([errors, warnings]).toEqual([[], undefined]);
  return Object.fromEntries(failures.map((failure) => [failure.suite, failure]));
}

describe.skipIf(!needs(existsSync('/usr/lib/postgresql') ? 'pg_ctlcluster' : 'postgres', 'postgresql'))(
  'PostgreSQL',
  () => {
    test("a gated client or pool may wait for another actor's lock, with or without `blocked`", async () => {
      const failures = await racedOn(
        'postgres',
        'pg',
        `
      import pg from 'pg';
      import { addressOf, connect, folder, server } from './server.js';
      const db = fixture({ scope: 'worker', use: { folder, server }, teardown: (all) => Promise.all(Object.values(all).map((each) => each.end())), setup: async ({ folder }) => {
        const [admin, a, b] = await Promise.all([0, 1, 2].map(() => connect(folder)));
        await admin.query('CREATE TABLE IF NOT EXISTS t (id int, n int)');
        return { admin, a, b, pool: new pg.Pool({ ...addressOf(folder), max: 1 }) };
      } });
      const rows = fixture({ use: { db }, setup: ({ db }) => db.admin.query('DELETE FROM t; INSERT INTO t VALUES (1, 0), (2, 0)') });
      const sum = (n) => async ({ db }) => assert.equal(Number((await db.admin.query('SELECT sum(n) FROM t')).rows[0].sum), n);
      const asking = ({ admin }) => ({ blocked: async ({ processID }) => (await admin.query('SELECT pg_blocking_pids($1) AS by', [processID])).rows[0].by.length > 0 });
      async function addTo(client, ...ids) {
        await client.query('BEGIN');
        try {
          for (const id of ids) await client.query('UPDATE t SET n = n + 1 WHERE id = $1', [id]);
        } finally {
          await client.query('COMMIT');
        }
      }
      const base = (name) => suite(name).use({ db, rows });
      const AT_LOCK = 'ann ann(query) ann(query) bob';
      export const silent = base('silent').race('r', { ann: ({ db }) => addTo(gate(db.a), 1), bob: ({ db }) => addTo(gate(db.b), 1) }, { walks: 2, examples: [AT_LOCK] }).check('sum', sum(2));
      export const asked = base('asked').race('r', { ann: ({ db }) => addTo(gate(db.a, asking(db)), 1), bob: ({ db }) => addTo(gate(db.b, asking(db)), 1) }, { walks: 40 }).check('sum', sum(2));
      const lent = async ({ db }) => { const client = await gate(db.pool).connect(); await addTo(client, 1); client.release(); };
      export const pool = base('pool').race('r', { ann: lent, bob: lent, cy: ({ db }) => gate(db.pool).query('UPDATE t SET n = 1 WHERE id = 2') }, { walks: 30, maxDelayMs: 100 }).check('sum', sum(3));
      const own = fixture({ use: { folder }, setup: ({ folder }) => new pg.Pool({ ...addressOf(folder), max: 2 }), teardown: (pool) => pool.end() });
      const twice = async ({ own }) => { const client = await gate(own).connect(); try { (await gate(own).connect()).release(); } finally { client.release(); } };
      export const exhausted = base('exhausted').use({ own }).race('r', { ann: twice, bob: twice }, { walks: 1, examples: ['ann ann(connect) bob'], shrink: false });
      export const crossed = base('crossed').race('r', { ann: ({ db }) => addTo(gate(db.a, asking(db)), 1, 2), bob: ({ db }) => addTo(gate(db.b, asking(db)), 2, 1) }, { walks: 1, examples: [AT_LOCK], shrink: false });`,
      );
      expect(Object.keys(failures)).toEqual(['crossed', 'exhausted']);
      expect(failures.exhausted.message).toContain('never returned, so it is a deadlock');
      expect(failures.crossed.message).toBe('deadlock detected');
      expect(failures.crossed.detail.schedule.lines.map(({ text }) => text).join()).toContain('has to wait');
    });
  },
);

describe.skipIf(!needs('redis-server'))('Redis', () => {
  test('a gated client has its transactions scheduled, and may block until another actor writes', async () => {
    const failures = await racedOn(
      'redis',
      'redis',
      `
      import { redis } from './server.js';
      const two = fixture({ scope: 'worker', use: { redis }, setup: ({ redis }) => Promise.all([0, 1].map(() => redis.duplicate().connect())), teardown: (all) => Promise.all(all.map((each) => each.close())) });
      const clients = fixture({ use: { two }, setup: ({ two }) => two.map((each) => gate(each, { ordered: true })), teardown: (_, { two }) => two[0].flushAll() });
      const increment = (at, watches) => async ({ clients }) => {
        for (const client = clients[at]; ; ) {
          if (watches) await client.watch('n');
          const n = Number(await client.get('n'));
          if (await client.multi().set('n', n + 1).expire('n', 60).exec().catch(() => false)) return;
        }
      };
      const counted = (name, watches) => suite(name).use({ clients }).race('r', { ann: increment(0, watches), bob: increment(1, watches) }, { walks: 60 })
        .check('both count', async ({ clients }) => (await clients[0].get('n')) === '2');
      export const [plain, watched] = [counted('plain', false), counted('watched', true)];
      export const queue = suite('queue').use({ clients })
        .race('r', { taker: async ({ clients }) => (await clients[0].blPop('jobs', 0)).element, giver: ({ clients }) => clients[1].rPush('jobs', 'job') }, { walks: 4 });`,
    );
    expect(Object.keys(failures)).toEqual(['plain']);
    expect(failures.plain.schedule.moves).toEqual(['ann', 'ann(get)', 'bob', 'bob(get)', 'bob(exec)', 'ann(exec)']);
  });
});
