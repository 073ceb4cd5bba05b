import { mapStore, ok } from '../parts.js';

const call = async ({ user }) => ok((await user(1)) === 'user 1', 'the result is wrong');

export default {
  package: 'p-memoize@6.0.2',
  fixed: 'p-memoize@7.1.1',
  source: 'https://github.com/sindresorhus/p-memoize/pull/48',
  setup(lib, gate) {
    const state = { loads: 0 };
    const load = async (id) => {
      state.loads++;
      return `user ${id}`;
    };
    state.user = lib.default(gate(load), { cache: gate(mapStore()) });
    return state;
  },
  actors: { a: call, b: call },
  check: ({ loads }) => ok(loads === 1, 'the user was not loaded exactly once'),
};
