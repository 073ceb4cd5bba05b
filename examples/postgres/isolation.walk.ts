// Which isolation levels let two transactions harm each other? Both suites fail, as PostgreSQL's manual says: an update is
// lost only at read committed, and write skew is possible at every level but serializable. Neither suite has a model. The
// same transactions, run one at a time, say what is right.

import { randomUUID } from 'node:crypto';
import { fixture, gate, suite } from 'combwalk';
import pg from 'pg';
import { addressOf, connect, folder, server } from './server.js';

/** Each worker has a schema of its own, since races in several workers run at the same time. */
const own = fixture({
  scope: 'worker',
  use: { folder, server },
  setup: async ({ folder }) => {
    const schema = `race_${randomUUID().replaceAll('-', '')}`;
    const admin = await connect(folder);
    await admin.query(`
      CREATE SCHEMA ${schema};
      SET search_path = ${schema};
      CREATE UNLOGGED TABLE account (balance int);
      CREATE UNLOGGED TABLE doctors (name text, on_call boolean);`);
    return {
      admin,
      pool: new pg.Pool({
        ...addressOf(folder),
        options: `-c search_path=${schema} -c log_min_messages=fatal`,
        idleTimeoutMillis: 0,
      }),
    };
  },
  teardown: ({ admin, pool }) => Promise.all([admin.end(), pool.end()]),
});

/** The worker's pool, gated, with the rows put back for each walk. */
const db = fixture({
  use: { own },
  setup: async ({ own: { admin, pool } }) => {
    await admin.query(`
      DELETE FROM account; INSERT INTO account VALUES (100);
      DELETE FROM doctors; INSERT INTO doctors VALUES ('ann', true), ('bob', true);`);
    // A connection that the pool lends has a process id. The pool's own calls never wait for a row.
    const blocked = async ({ processID = 0 }) =>
      (await admin.query('SELECT cardinality(pg_blocking_pids($1)) > 0 AS waits', [processID])).rows[0].waits;
    return gate(pool, { blocked });
  },
});

const SERIALIZATION_FAILURE = '40001';

/** Runs a transaction, and runs it again for as long as PostgreSQL asks for that. */
async function transaction<Result>(pool: pg.Pool, level: string, work: (client: pg.PoolClient) => Promise<Result>) {
  const client = await pool.connect();
  try {
    for (;;) {
      try {
        await client.query(`BEGIN ISOLATION LEVEL ${level}`);
        const result = await work(client);
        await client.query('COMMIT');
        return result;
      } catch (error) {
        await client.query('ROLLBACK');
        if ((error as pg.DatabaseError).code !== SERIALIZATION_FAILURE) throw error;
      }
    }
  } finally {
    client.release();
  }
}

const deposit = (pool: pg.Pool, level: string, amount: number) =>
  transaction(pool, level, async (client) => {
    const { rows } = await client.query('SELECT balance FROM account');
    await client.query('UPDATE account SET balance = $1', [rows[0].balance + amount]);
  });

/** A doctor may leave if another is on call. */
const leave = (pool: pg.Pool, level: string, name: string) =>
  transaction(pool, level, async (client) => {
    const { rows } = await client.query('SELECT name FROM doctors WHERE on_call ORDER BY name');
    if (rows.length > 1) await client.query('UPDATE doctors SET on_call = false WHERE name = $1', [name]);
    return rows.length > 1 ? 'leaves' : 'stays';
  });

const levels = suite().param('level', ['read committed', 'repeatable read', 'serializable']).use({ db });

export const lostUpdate = levels.named('lost update').race(
  'deposit',
  {
    ann: ({ db, picks }) => deposit(db, picks.level, 10),
    bob: ({ db, picks }) => deposit(db, picks.level, 20),
  },
  { walks: 60, linearizable: async ({ db }) => (await db.query('SELECT balance FROM account')).rows[0].balance },
);

export const writeSkew = levels.named('write skew').race(
  'leave',
  {
    ann: ({ db, picks }) => leave(db, picks.level, 'ann'),
    bob: ({ db, picks }) => leave(db, picks.level, 'bob'),
  },
  { walks: 60, linearizable: true },
);
