// A pool never has more connections than its `maxSize`. This is the pool of the Neo4j driver.
import { connections, ok, slowCall } from '../parts.js';

const MAX_SIZE = 2;
const ADDRESS = { asKey: () => 'db:7687' };

async function session({ pool, query }) {
  for (let queries = 0; queries < 2; queries++) {
    // A request may time out.
    const connection = await pool.acquire({}, ADDRESS).catch(() => null);
    if (!connection) return;
    await query();
    await connection.release();
  }
}

export default {
  package: 'neo4j-driver-core@5.24.0',
  fixed: 'neo4j-driver-core@5.24.1',
  source: 'https://github.com/neo4j/neo4j-javascript-driver/pull/1216',
  setup(lib, gate) {
    const { Pool, PoolConfig } = lib.internal.pool;
    const { create, destroy, open } = connections(gate);
    const pool = new Pool({
      config: new PoolConfig(MAX_SIZE, 60_000),
      async create(_context, address, release) {
        const connection = await create();
        return Object.assign(connection, { release: () => release(address, connection) });
      },
      destroy,
      validateOnAcquire: gate(async () => true, { name: 'ping' }),
    });
    return { pool, open, query: slowCall(gate, 'query') };
  },
  actors: { a: session, b: session, c: session },
  invariant: ({ open }) => ok(open.size <= MAX_SIZE, 'the pool has too many connections'),
};
