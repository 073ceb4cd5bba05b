// With `ignoreFetchAbort` and `allowStaleOnFetchAbort`, an aborted fetch goes on in the background and fills the cache.
import { ok } from '../parts.js';

const KEYS = ['a', 'b', 'c'];

const fetcher =
  (key) =>
  ({ cache, controller }) =>
    cache.fetch(key, { signal: controller.signal });

export default {
  package: 'lru-cache@11.2.2',
  fixed: 'lru-cache@11.2.7',
  source: 'https://github.com/isaacs/node-lru-cache/issues/389',
  setup(lib, gate) {
    const fetchMethod = gate(async (key) => `value of ${key}`, { name: 'load' });
    const cache = new lib.LRUCache({ max: 10, ignoreFetchAbort: true, allowStaleOnFetchAbort: true, fetchMethod });
    return { cache, controller: new AbortController() };
  },
  actors: {
    ...Object.fromEntries(KEYS.map((key) => [key, fetcher(key)])),
    abort: ({ controller }) => controller.abort(),
  },
  check: ({ cache }) =>
    ok(
      KEYS.every((key) => cache.get(key) === `value of ${key}`),
      'a fetched value is lost',
    ),
};
