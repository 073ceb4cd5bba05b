import { eq, none, unused } from '../checks.js';
export default {
  name: 'deque-to-array',
  package: '@datastructures-js/deque@1.0.4',
  source: 'https://github.com/datastructures-js/deque/pull/8',
  init: (lib) => ({ real: new (lib.Deque ?? lib.default.Deque)(), model: [] }),
  ops: {
    pushFront: {
      args: none,
      run({ real, model }) {
        const v = unused(model);
        real.pushFront(v);
        model.unshift(v);
      },
    },
    pushBack: {
      args: none,
      run({ real, model }) {
        const v = unused(model);
        real.pushBack(v);
        model.push(v);
      },
    },
    popFront: {
      args: none,
      run({ real, model }) {
        eq(real.popFront(), model.shift() ?? null, 'popFront');
      },
    },
    popBack: {
      args: none,
      run({ real, model }) {
        eq(real.popBack(), model.pop() ?? null, 'popBack');
      },
    },
    front: {
      args: none,
      run({ real, model }) {
        eq(real.front(), model[0] ?? null, 'front');
      },
    },
    back: {
      args: none,
      run({ real, model }) {
        eq(real.back(), model.at(-1) ?? null, 'back');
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
    eq(real.size(), model.length, 'size');
    eq(real.toArray(), model, 'toArray');
  },
};
