import { eq, none } from '../checks.js';

const KEYS = ['a', 'b', 'c', 'd', 'e'];
// The cache may forget a key at any time, so the model only has the keys that it could still hold.
export default {
  name: 'quick-lru-duplicates',
  package: 'quick-lru@1.0.0',
  source: 'https://github.com/sindresorhus/quick-lru/issues/2',
  init: (lib) => ({ real: new lib.default({ maxSize: 3 }), model: new Set() }),
  ops: {
    set: {
      args: KEYS,
      run({ real, model }, k) {
        real.set(k, k + k);
        model.add(k);
      },
    },
    get: {
      args: KEYS,
      run({ real }, k) {
        const held = real.has(k);
        eq(real.get(k), held ? k + k : undefined, 'get');
      },
    },
    peek: {
      args: KEYS,
      run({ real }, k) {
        eq(real.peek(k), real.has(k) ? k + k : undefined, 'peek');
      },
    },
    delete: {
      args: KEYS,
      run({ real, model }, k) {
        real.delete(k);
        model.delete(k);
      },
    },
    clear: {
      args: none,
      run({ real, model }) {
        real.clear();
        model.clear();
      },
    },
  },
  invariant({ real, model }) {
    const keys = [...real.keys()];
    eq(
      keys,
      [...new Set(keys)].filter((k) => model.has(k)),
      'keys',
    );
  },
};
