import { connections, ok, sleep, slowCall } from '../parts.js';

async function request({ pool, query }) {
  const connection = await pool.acquire().promise.catch(() => null);
  if (!connection) return;
  await query();
  pool.release(connection);
}

export default {
  package: 'tarn@1.1.5',
  fixed: 'tarn@2.0.0',
  source: 'https://github.com/Vincit/tarn.js/issues/29',
  // This is less than the pool's own timeouts for making and closing a connection.
  maxDelayMs: 1000,
  setup(lib, gate) {
    const { create, destroy, open } = connections(gate);
    const pool = new lib.Pool({ create, destroy, min: 0, max: 2, idleTimeoutMillis: 200, reapIntervalMillis: 100 });
    return { pool, open, query: slowCall(gate, 'query') };
  },
  actors: {
    a: request,
    b: request,
    async stop({ pool, open }) {
      await sleep(500);
      await pool.destroy();
      ok(open.size === 0, 'a connection is open after destroy()');
    },
  },
};
