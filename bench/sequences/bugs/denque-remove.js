import { eq, none, unused } from '../checks.js';

const RANGES = [
    [0, 1],
    [0, 2],
    [1, 1],
    [1, 2],
    [2, 1],
    [2, 2],
  ],
  inside = (s, [i, n]) => i + n <= s.model.length;
export default {
  name: 'denque-remove',
  package: 'denque@2.1.0',
  fixed: null,
  source: 'https://github.com/invertase/denque/blob/v2.1.0/index.js', // remove(); found by reading it, no issue seen
  minimal: [
    ['push', null],
    ['push', null],
    ['push', null],
    ['push', null],
    ['unshift', null],
    ['unshift', null],
    ['unshift', null],
    ['pop', null],
    ['unshift', null],
    ['remove', [1, 2]],
  ],
  init: (lib) => ({ real: new lib.default(), model: [] }),
  ops: {
    push: {
      args: none,
      run(s) {
        const v = unused(s.model);
        s.real.push(v);
        s.model.push(v);
      },
    },
    unshift: {
      args: none,
      run(s) {
        const v = unused(s.model);
        s.real.unshift(v);
        s.model.unshift(v);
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
    peekAt: {
      args: [0, 1, -1],
      run({ real, model }, i) {
        eq(real.peekAt(i), model.at(i), 'peekAt');
      },
    },
    removeOne: {
      args: [0, 1, 2],
      pre: (s, i) => i < s.model.length,
      run({ real, model }, i) {
        eq(real.removeOne(i), model.splice(i, 1)[0], 'removeOne');
      },
    },
    remove: {
      args: RANGES,
      pre: inside,
      run({ real, model }, [i, n]) {
        eq(real.remove(i, n), model.splice(i, n), 'remove');
      },
    },
    insert: {
      args: [0, 1, 2],
      pre: (s, i) => i <= s.model.length,
      run(s, i) {
        const v = unused(s.model);
        s.real.splice(i, 0, v);
        s.model.splice(i, 0, v);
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
    eq(real.length, model.length, 'length');
    eq(real.toArray(), model, 'toArray');
  },
};
