// Redis keeps a small hash in a compact form, up to a limit that is set for the whole server. Does a hash keep its
// fields when that limit changes under it? It runs locally, with `redis-server` 7 or later on the PATH.
//
//   npx combwalk run examples/redis

import assert from 'node:assert/strict';
import { suite } from 'combwalk';
import { prefix, redis } from './server.js';

const LIMIT = 'hash-max-listpack-entries';

export const hashes = suite('hashes', { concurrency: 12 })
  .use({ redis, prefix })
  .state(() => ({ key: '', fields: {} as Record<string, string>, limitBefore: '' }))
  .param('value', ['', '42', 'text'])
  .action('create', [1, 8, 100], async (count, { state, picks, redis, prefix }) => {
    state.key = `${prefix}hash`;
    state.fields = Object.fromEntries(Array.from({ length: count }, (_, at) => [`f${at}`, picks.value]));
    await redis.hSet(state.key, state.fields);
  })
  .invariant('same fields', async ({ state, redis }) =>
    assert.deepEqual({ ...(await redis.hGetAll(state.key)) }, state.fields),
  )
  .serial(
    'limit',
    [0, 8, 512],
    async (limit, { redis, patch }) => {
      patch({ limitBefore: (await redis.configGet(LIMIT))[LIMIT] });
      await redis.configSet(LIMIT, String(limit));
    },
    { undo: (_, { redis, state }) => redis.configSet(LIMIT, state.limitBefore) },
  )
  .action('move', ['stay', 'rename', 'copy'], async (move, { state, redis }) => {
    if (move === 'stay') return;
    await redis[move](state.key, `${state.key}:moved`);
    state.key += ':moved';
  })
  .action('add', [1, 20], async (count, { state, redis }) => {
    for (let at = 0; at < count; at++) {
      state.fields[`new${at}`] = 'x';
      await redis.hSet(state.key, `new${at}`, 'x');
    }
  })
  .check('encoding', async ({ state, picks, redis }) => {
    assert.equal(
      await redis.objectEncoding(state.key),
      picks.create + picks.add > picks.limit ? 'hashtable' : 'listpack',
    );
  });
