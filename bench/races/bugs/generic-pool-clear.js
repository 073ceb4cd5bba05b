import { connections, ok, slowCall } from '../parts.js';

// A draining pool refuses work.
const request = ({ pool, query }) => pool.use(() => query()).catch(() => {});

export default {
  package: 'generic-pool@3.5.0',
  fixed: 'generic-pool@3.9.0',
  source: 'https://github.com/coopernurse/node-pool/issues/159',
  setup(lib, gate) {
    const { create, destroy, open } = connections(gate);
    const pool = lib.default.createPool({ create, destroy }, { min: 2, max: 3 });
    return { pool, open, query: slowCall(gate, 'query') };
  },
  actors: {
    a: request,
    b: request,
    async stop({ pool }) {
      await pool.drain();
      await pool.clear();
    },
  },
  check: ({ open }) => ok(open.size === 0, 'a connection is open after clear()'),
};
