// `pMapIterable` runs no more mappers at once than its `concurrency`, and yields their results in order.
import { ok } from '../parts.js';

const CONCURRENCY = 2;
const ROWS = [1, 2, 3, 4, 5];

export default {
  package: 'p-map@7.0.2',
  fixed: 'p-map@7.1.2',
  source: 'https://github.com/sindresorhus/p-map/issues/76',
  setup: (lib, gate) => ({ lib, running: 0, db: gate({ read: async (row) => row, save: async (row) => row }) }),
  actors: {
    async job(state) {
      async function* source() {
        for (const row of ROWS) yield await state.db.read(row);
      }
      async function mapper(row) {
        state.running++;
        const saved = await state.db.save(row);
        state.running--;
        return saved;
      }
      const results = [];
      for await (const row of state.lib.pMapIterable(source(), mapper, { concurrency: CONCURRENCY, backpressure: 4 }))
        results.push(row);
      ok(results.join() === ROWS.join(), 'the results are wrong');
    },
  },
  invariant: ({ running }) => ok(running <= CONCURRENCY, 'too many mappers run at once'),
};
