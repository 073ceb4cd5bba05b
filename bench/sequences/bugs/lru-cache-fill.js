import { eq, none, take } from '../checks.js';

const KEYS = ['a', 'b', 'c', 'd', 'e'],
  MAX = 4;
const touch = (m, k, v) => {
  m.delete(k);
  m.set(k, v);
};
export default {
  name: 'lru-cache-fill',
  package: 'lru-cache@7.3.0',
  fixed: 'lru-cache@7.3.1',
  source: 'https://github.com/isaacs/node-lru-cache/issues/192',
  minimal: [
    ['set', 'a'],
    ['set', 'b'],
    ['set', 'a'],
    ['set', 'c'],
  ],
  init: (lib) => ({ real: new lib.default({ max: MAX }), model: new Map() }),
  ops: {
    set: {
      args: KEYS,
      run({ real, model }, k) {
        real.set(k, k + k);
        touch(model, k, k + k);
        if (model.size > MAX) model.delete(model.keys().next().value);
      },
    },
    get: {
      args: KEYS,
      run({ real, model }, k) {
        eq(real.get(k), model.get(k), 'get');
        if (model.has(k)) touch(model, k, model.get(k));
      },
    },
    peek: {
      args: KEYS,
      run({ real, model }, k) {
        eq(real.peek(k), model.get(k), 'peek');
      },
    },
    has: {
      args: KEYS,
      run({ real, model }, k) {
        eq(real.has(k), model.has(k), 'has');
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
    eq(real.size, model.size, 'size');
    eq(take(real.entries()), [...model].reverse(), 'entries');
  },
};
