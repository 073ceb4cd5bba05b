// The cache runs its function for a key only once at a time, also while it refreshes a stale entry.
import { ok, slowCall } from '../parts.js';

const read = async ({ cache }) => ok((await cache.user('ann')) === 'Ann', 'the result is wrong');

/** A remote store, whose one entry has 5 seconds left. No time passes during the race. */
function storage() {
  const entries = new Map([['user~ann', { value: 'Ann', ttl: 5 }]]);
  return {
    get: async (key) => entries.get(key)?.value,
    getTTL: async (key) => entries.get(key)?.ttl ?? 0,
    exists: async (key) => entries.has(key),
    set: async (key, value, ttl) => void entries.set(key, { value, ttl }),
    remove: async (key) => entries.delete(key),
    clear: async () => entries.clear(),
    invalidate: async () => [],
  };
}

export default {
  package: 'async-cache-dedupe@3.3.0',
  fixed: 'async-cache-dedupe@3.4.0',
  source: 'https://github.com/mcollina/async-cache-dedupe/issues/164',
  setup(lib, gate) {
    const load = slowCall(gate, 'load');
    const options = { storage: gate(storage(), { ordered: true }) };
    const state = { loading: 0, cache: lib.createCache({ ttl: 60, stale: 10, storage: { type: 'custom', options } }) };
    state.cache.define('user', async () => {
      state.loading++;
      await load();
      state.loading--;
      return 'Ann';
    });
    return state;
  },
  actors: { a: read, b: read, c: read },
  invariant: ({ loading }) => ok(loading <= 1, 'one key is being loaded twice at once'),
};
