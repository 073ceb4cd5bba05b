import { eq, none, unused } from '../checks.js';

const inside = (s, i) => i < s.model.length;
export default {
  name: 'yallist-splice',
  package: 'yallist@3.1.1',
  source: 'https://github.com/isaacs/yallist/issues/24',
  init: (lib) => ({ real: lib.default.create(), model: [] }),
  ops: {
    push: {
      args: none,
      run({ real, model }) {
        const v = unused(model);
        eq(real.push(v), model.push(v), 'push');
      },
    },
    unshift: {
      args: none,
      run({ real, model }) {
        const v = unused(model);
        eq(real.unshift(v), model.unshift(v), 'unshift');
      },
    },
    pop: {
      args: none,
      run({ real, model }) {
        eq(real.pop(), model.pop(), 'pop');
      },
    },
    shift: {
      args: none,
      run({ real, model }) {
        eq(real.shift(), model.shift(), 'shift');
      },
    },
    get: {
      args: [0, 1, 2],
      run({ real, model }, i) {
        eq(real.get(i), model[i], 'get');
      },
    },
    reverse: {
      args: none,
      run({ real, model }) {
        real.reverse();
        model.reverse();
      },
    },
    remove: {
      args: [0, 1, 2],
      pre: inside,
      run({ real, model }, i) {
        eq(real.splice(i, 1), model.splice(i, 1), 'remove');
      },
    },
    insert: {
      args: [0, 1, 2],
      pre: inside,
      run({ real, model }, i) {
        const v = unused(model);
        real.splice(i, 0, v);
        model.splice(i, 0, v);
      },
    },
  },
  invariant({ real, model }) {
    eq(real.length, model.length, 'length');
    eq(real.toArray(), model, 'toArray');
  },
};
