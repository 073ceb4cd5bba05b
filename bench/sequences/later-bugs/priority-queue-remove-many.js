import { eq, none, range } from '../checks.js';

const VALUES = range(8);
export default {
  name: 'priority-queue-remove-many',
  package: 'fastpriorityqueue@0.6.3',
  source: 'https://github.com/lemire/FastPriorityQueue.js/issues/30',
  init: (lib) => ({ real: new lib.default(), model: [] }),
  ops: {
    add: {
      args: VALUES,
      run({ real, model }, v) {
        real.add(v);
        model.push(v);
        model.sort((a, b) => a - b);
      },
    },
    poll: {
      args: none,
      run({ real, model }) {
        eq(real.poll(), model.shift(), 'poll');
      },
    },
    remove: {
      args: VALUES,
      run({ real, model }, v) {
        const at = model.indexOf(v);
        eq(real.remove(v), at >= 0, 'remove');
        if (at >= 0) model.splice(at, 1);
      },
    },
    removeMany: {
      args: VALUES,
      run(s, v) {
        s.real.removeMany((each) => each === v);
        s.model = s.model.filter((each) => each !== v);
      },
    },
    trim: {
      args: none,
      run({ real }) {
        real.trim();
      },
    },
  },
  invariant({ real, model }) {
    eq(real.size, model.length, 'size');
    eq(real.peek(), model[0], 'peek');
  },
};
