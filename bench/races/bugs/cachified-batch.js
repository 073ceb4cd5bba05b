import { mapStore, ok } from '../parts.js';

const page =
  (ids) =>
  async ({ lib, cache, load }) => {
    const batch = lib.createBatch(load);
    const users = await Promise.all(
      ids.map((id) => lib.cachified({ cache, key: `user-${id}`, ttl: 60_000, getFreshValue: batch.add(id) })),
    );
    ok(
      users.every((user, at) => user === `user ${ids[at]}`),
      'a page has the wrong users',
    );
  };

export default {
  package: '@epic-web/cachified@5.2.0',
  fixed: '@epic-web/cachified@5.6.3',
  source: 'https://github.com/epicweb-dev/cachified/commit/b038f3a',
  setup: (lib, gate) => ({
    lib,
    cache: gate(mapStore(), { ordered: true }),
    load: gate(async (ids) => ids.map((id) => `user ${id}`), { name: 'load' }),
  }),
  actors: { a: page([1, 2]), b: page([2, 3]) },
};
