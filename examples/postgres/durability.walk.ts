// Which committed rows does PostgreSQL keep? This suite fails, with the two losses that PostgreSQL's manual warns of:
// a crash empties unlogged tables, and loses the latest commits if synchronous_commit is off.

import assert from 'node:assert/strict';
import { randomUUID } from 'node:crypto';
import { suite } from 'combwalk';
import { db, server } from './server.js';

const SIGNALS = { smart: 'SIGTERM', fast: 'SIGINT', immediate: 'SIGQUIT', kill: 'SIGKILL' } as const;

export const durability = suite('durability', { concurrency: 12 })
  .use({ server, db })
  .state(() => ({ key: randomUUID() }))
  // This is a serial action because one walk's synchronous commit would flush the asynchronous commits of the others.
  .serial(
    'commit',
    ['on', 'local', 'off'],
    async (setting, { db }) => {
      await db.query(`ALTER DATABASE postgres SET synchronous_commit = ${setting}`);
      // A full page of the log is written out early, so the walks start on an empty one.
      await db.query('SELECT pg_switch_wal()');
    },
    { undo: (_, { db }) => db.query('ALTER DATABASE postgres RESET synchronous_commit') },
  )
  .action('table', ['logged', 'partitioned', 'unlogged'], (table, { db, state }) =>
    db.query(`INSERT INTO ${table} VALUES ($1)`, [state.key]),
  )
  // Each mode's walks insert only after the mode before, so the smart shutdown cannot flush the rows that a crash should lose.
  .serial('shutdown', ['smart', 'fast', 'immediate', 'kill'], async (mode, { server }) => {
    await server.kill(SIGNALS[mode]);
    await server.start();
  })
  .check('the row is still there', async ({ db, state, picks }) => {
    const { rowCount } = await db.query(`SELECT FROM ${picks.table} WHERE key = $1`, [state.key]);
    assert.equal(rowCount, 1);
  });
