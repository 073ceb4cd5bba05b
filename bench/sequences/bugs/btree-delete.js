import { eq, none, range } from '../checks.js';

const KEYS = range(10); // enough for two levels at the smallest node size, 4
export default {
  name: 'btree-delete',
  package: 'sorted-btree@1.2.1',
  fixed: 'sorted-btree@1.4.0',
  source: 'https://github.com/qwertie/btree-typescript/issues/2',
  minimal: [
    ['set', 0],
    ['set', 1],
    ['set', 3],
    ['set', 4],
    ['set', 2],
    ['delete', 3],
    ['delete', 4],
  ],
  init: (lib) => ({ real: new (lib.default.default ?? lib.default)(undefined, undefined, 4), model: [] }),
  ops: {
    set: {
      args: KEYS,
      run(s, k) {
        eq(s.real.set(k, -k - 1), !s.model.includes(k), 'set');
        s.model = KEYS.filter((x) => x === k || s.model.includes(x));
      },
    },
    get: {
      args: KEYS,
      run({ real, model }, k) {
        eq(real.get(k), model.includes(k) ? -k - 1 : undefined, 'get');
      },
    },
    has: {
      args: KEYS,
      run({ real, model }, k) {
        eq(real.has(k), model.includes(k), 'has');
      },
    },
    delete: {
      args: KEYS,
      run(s, k) {
        eq(s.real.delete(k), s.model.includes(k), 'delete');
        s.model = s.model.filter((x) => x !== k);
      },
    },
    nextHigherKey: {
      args: KEYS,
      run({ real, model }, k) {
        eq(
          real.nextHigherKey(k),
          model.find((x) => x > k),
          'nextHigherKey',
        );
      },
    },
    clear: {
      args: none,
      run(s) {
        s.real.clear();
        s.model = [];
      },
    },
  },
  invariant({ real, model }) {
    eq(real.size, model.length, 'size');
    eq(real.minKey(), model[0], 'minKey');
    eq(real.maxKey(), model.at(-1), 'maxKey');
    eq(real.keysArray(), model, 'keys');
  },
};
