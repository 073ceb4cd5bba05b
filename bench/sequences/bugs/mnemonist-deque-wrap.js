import { eq, none, unused } from '../checks.js';

const MAX = 4,
  room = (s) => s.model.length < MAX;
export default {
  name: 'mnemonist-deque-wrap',
  package: 'mnemonist@0.39.7',
  fixed: 'mnemonist@0.39.8',
  source: 'https://github.com/Yomguithereal/mnemonist/issues/223',
  minimal: [
    ['push', null],
    ['unshift', null],
    ['peekLast', null],
  ],
  init: (lib) => ({ real: new (lib.default ?? lib).FixedDeque(Array, MAX), model: [] }),
  ops: {
    push: {
      args: none,
      pre: room,
      run(s) {
        const v = unused(s.model);
        eq(s.real.push(v), s.model.push(v), 'push');
      },
    },
    unshift: {
      args: none,
      pre: room,
      run(s) {
        const v = unused(s.model);
        eq(s.real.unshift(v), s.model.unshift(v), 'unshift');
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
    peekFirst: {
      args: none,
      run({ real, model }) {
        eq(real.peekFirst(), model[0], 'peekFirst');
      },
    },
    peekLast: {
      args: none,
      run({ real, model }) {
        eq(real.peekLast(), model.at(-1), 'peekLast');
      },
    },
    get: {
      args: [0, 1, 2, 3],
      pre: (s, i) => i < s.model.length,
      run({ real, model }, i) {
        eq(real.get(i), model[i], 'get');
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
    eq(real.toArray(), model, 'toArray');
  },
};
