import { eq, none, take } from '../checks.js';

const KEYS = ['a', 'b', 'c', 'd', 'e'];
const touch = ({ model }, k, v) => {
  model.delete(k);
  model.set(k, v);
};
const trim = ({ model, max }) => {
  while (model.size > max) model.delete(model.keys().next().value);
};
export default {
  name: 'lru-min-links',
  package: 'lru.min@1.1.3',
  source: 'https://github.com/wellwelwel/lru.min/pull/60',
  init: (lib) => ({ real: lib.createLRU({ max: 4 }), model: new Map(), max: 4 }),
  ops: {
    set: {
      args: KEYS,
      run(s, k) {
        s.real.set(k, k + k);
        touch(s, k, k + k);
        trim(s);
      },
    },
    get: {
      args: KEYS,
      run(s, k) {
        eq(s.real.get(k), s.model.get(k), 'get');
        if (s.model.has(k)) touch(s, k, k + k);
      },
    },
    peek: {
      args: KEYS,
      run({ real, model }, k) {
        eq(real.peek(k), model.get(k), 'peek');
      },
    },
    delete: {
      args: KEYS,
      run({ real, model }, k) {
        eq(real.delete(k), model.delete(k), 'delete');
      },
    },
    resize: {
      args: [2, 3, 4],
      run(s, max) {
        s.real.resize(max);
        s.max = max;
        trim(s);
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
    eq(take(real.keys()), [...model.keys()].reverse(), 'keys');
  },
};
