import { execFileSync } from 'node:child_process';
import { chownSync, existsSync, mkdtempSync, readdirSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fixture, serverProcess } from 'combwalk';
import pg from 'pg';

// Debian keeps the server's programs off the PATH.
const DEBIAN = '/usr/lib/postgresql';
const bin = existsSync(DEBIAN) ? join(DEBIAN, String(Math.max(...readdirSync(DEBIAN).map(Number))), 'bin') : '';

// PostgreSQL refuses to run as root, which is the usual user in a container.
const NOBODY = 65534;
const isRoot = process.getuid?.() === 0;
const asUser = isRoot ? ['setpriv', `--reuid=${NOBODY}`, `--regid=${NOBODY}`, '--clear-groups'] : [];
const [initdb, ...initdbArgs] = [...asUser, join(bin, 'initdb')];
const [postgres, ...postgresArgs] = [...asUser, join(bin, 'postgres')];

const SETTINGS = [
  // The server listens only on a socket in its folder.
  'listen_addresses=',
  // With these, nothing but a commit or a shutdown writes the log out, so whether a crash loses a row is not left to chance.
  'wal_writer_delay=10s',
  'wal_level=minimal',
  'max_wal_senders=0',
  'autovacuum=off',
  'full_page_writes=off',
];

export const addressOf = (host: string) => ({ host, port: 5432, user: 'walker', database: 'postgres' });

export async function connect(host: string): Promise<pg.Client> {
  const client = new pg.Client(addressOf(host));
  await client.connect();
  return client;
}

async function queryOnce(host: string, sql: string): Promise<pg.QueryResult> {
  const client = await connect(host);
  return client.query(sql).finally(() => client.end());
}

/** A new database cluster for each run. */
export const folder = fixture({
  scope: 'run',
  setup: () => {
    const path = mkdtempSync(join(tmpdir(), 'combwalk-postgres-'));
    if (isRoot) chownSync(path, NOBODY, NOBODY);
    const flags = ['--username=walker', '--auth=trust', '--no-sync', '--no-locale', '--wal-segsize=1'];
    execFileSync(initdb, [...initdbArgs, ...flags, path], { cwd: path });
    return path;
  },
  teardown: (path) => rmSync(path, { recursive: true }),
});

export const server = serverProcess({
  command: postgres,
  use: { folder },
  args: ({ folder }) => [
    ...postgresArgs,
    '-D',
    folder,
    '-k',
    folder,
    '-p',
    '5432',
    ...SETTINGS.map((each) => `--${each}`),
  ],
  // The WAL writer flushes once as it starts, which must not come after a walk's commit.
  ready: async ({ folder }) =>
    (await queryOnce(folder, "SELECT FROM pg_stat_activity WHERE wait_event = 'WalWriterMain'")).rowCount === 1,
});

const tables = fixture({
  scope: 'run',
  use: { folder, server },
  setup: async ({ folder }) => {
    await queryOnce(
      folder,
      `CREATE TABLE logged (key uuid);
       CREATE UNLOGGED TABLE unlogged (key uuid);
       CREATE TABLE partitioned (key uuid) PARTITION BY LIST (key);
       CREATE TABLE only_partition PARTITION OF partitioned DEFAULT;`,
    );
  },
});

/** One connection in each worker. It is closed before each serial action, so none is left open to a server that has gone. */
export const db = fixture({
  scope: 'epoch',
  use: { folder, tables },
  setup: ({ folder }) => connect(folder),
  teardown: (client) => client.end(),
});
