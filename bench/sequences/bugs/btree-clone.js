import { eq, none, range } from '../checks.js';

const KEYS = range(32); // enough for three levels at the smallest node size, 4
const same = (tree, map, what) => {
  eq(tree.size, map.size, `${what} size`);
  eq(
    tree.toArray(),
    [...map].sort((a, b) => a[0] - b[0]),
    what,
  );
};
export default {
  name: 'btree-clone',
  package: 'sorted-btree@1.6.0',
  fixed: 'sorted-btree@1.7.0',
  source: 'https://github.com/qwertie/btree-typescript/commit/90aa5b2bf58991f31bb4688af610c3998989b402',
  minimal: [
    ['set', 12],
    ['set', 22],
    ['set', 26],
    ['set', 20],
    ['set', 19],
    ['set', 0],
    ['set', 16],
    ['set', 13],
    ['set', 11],
    ['set', 5],
    ['set', 3],
    ['clone', null],
    ['delete', 9],
    ['delete', 17],
  ],
  shortestKnownOnly: true, // too wide for brute force
  init(lib) {
    const make = () => new (lib.default.default ?? lib.default)(undefined, undefined, 4);
    return { real: { tree: make(), copy: make() }, model: { tree: new Map(), copy: new Map() } };
  },
  ops: {
    set: {
      args: KEYS,
      run({ real, model }, k) {
        const v = model.tree.get(k) === 1 ? 2 : 1;
        eq(real.tree.set(k, v), !model.tree.has(k), 'set');
        model.tree.set(k, v);
      },
    },
    get: {
      args: KEYS,
      run({ real, model }, k) {
        eq(real.tree.get(k), model.tree.get(k), 'get');
      },
    },
    delete: {
      args: KEYS,
      run({ real, model }, k) {
        eq(real.tree.delete(k), model.tree.delete(k), 'delete');
      },
    },
    clone: {
      args: none,
      run({ real, model }) {
        real.copy = real.tree.clone();
        model.copy = new Map(model.tree);
      },
    },
    swap: {
      args: none,
      run({ real, model }) {
        [real.tree, real.copy] = [real.copy, real.tree];
        [model.tree, model.copy] = [model.copy, model.tree];
      },
    },
    clear: {
      args: none,
      run({ real, model }) {
        real.tree.clear();
        model.tree.clear();
      },
    },
  },
  invariant({ real, model }) {
    same(real.tree, model.tree, 'tree');
    same(real.copy, model.copy, 'copy');
  },
};
