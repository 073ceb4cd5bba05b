// False properties. All but the last two are written from the descriptions at github.com/jlink/shrinking-challenge.
// Each has arbitraries by name, and `holds`, which is given a value for each.
import fc from 'fast-check';
import { parse, stringify } from 'yaml';

const integers = fc.array(fc.integer());
const positive = fc.integer({ min: 1 });
const sum16 = (list) => list.reduce((sum, each) => ((sum + each) << 16) >> 16, 0);
const bounded = fc.array(fc.integer({ min: -32768, max: 32767 })).filter((list) => sum16(list) < 256);

const { expression } = fc.letrec((tie) => ({
  expression: fc.oneof(
    { maxDepth: 5, withCrossShrink: true },
    fc.integer(),
    fc.tuple(fc.constantFrom('+', '/'), tie('expression'), tie('expression')),
  ),
}));
const hasLiteralZero = (term) =>
  Array.isArray(term) && ((term[0] === '/' && term[2] === 0) || term.slice(1).some(hasLiteralZero));
function evaluate(term) {
  if (!Array.isArray(term)) return term;
  const [left, right] = term.slice(1).map(evaluate);
  return term[0] === '+' ? left + right : right === 0 ? Number.NaN : Math.floor(left / right);
}

/** A heap is `null`, or a value with two heaps whose values are no smaller. */
const heapFrom = (min, depth) =>
  depth === 0
    ? fc.constant(null)
    : fc.option(
        fc
          .integer({ min })
          .chain((top) => fc.tuple(fc.constant(top), heapFrom(top, depth - 1), heapFrom(top, depth - 1))),
        { freq: 3 },
      );
const valuesOf = (heap) => (heap ? [heap[0], ...valuesOf(heap[2]), ...valuesOf(heap[1])] : []);
function merge(a, b) {
  if (!a || !b) return a ?? b;
  return a[0] <= b[0] ? [a[0], merge(a[2], b), a[1]] : [b[0], merge(b[2], a), b[1]];
}
/** It should merge again after each value that it takes. */
const wronglySorted = (heap) => (heap ? [heap[0], ...valuesOf(merge(heap[1], heap[2]))] : []);

const text = fc.string({ unit: fc.constantFrom('a', ' ', '\n') });
const difference = (isWrong) => ({
  of: { a: positive, b: positive },
  holds: ({ a, b }) => a < 10 || !isWrong(Math.abs(a - b)),
});

export const CHALLENGES = {
  reverse: { of: { list: integers }, holds: ({ list }) => String(list.toReversed()) === String(list) },
  bound5: {
    of: { lists: fc.tuple(bounded, bounded, bounded, bounded, bounded) },
    holds: ({ lists }) => sum16(lists.flat()) < 5 * 256,
  },
  'large union list': { of: { lists: fc.array(integers) }, holds: ({ lists }) => new Set(lists.flat()).size < 5 },
  calculator: {
    of: { term: expression.filter((term) => !hasLiteralZero(term)) },
    holds: ({ term }) => !Number.isNaN(evaluate(term)),
  },
  'length list': {
    of: {
      list: fc
        .integer({ min: 1, max: 100 })
        .chain((length) => fc.array(fc.nat(1000), { minLength: length, maxLength: length })),
    },
    holds: ({ list }) => Math.max(...list) < 900,
  },
  'difference, not zero': difference((apart) => apart === 0),
  'difference, not small': difference((apart) => apart >= 1 && apart <= 4),
  'difference, not one': difference((apart) => apart === 1),
  'binary heap': {
    of: { heap: heapFrom(-(2 ** 31), 4) },
    holds: ({ heap }) => wronglySorted(heap).every((value, at, all) => at === 0 || all[at - 1] <= value),
  },
  coupling: {
    of: { list: fc.array(fc.nat(10)).filter((list) => list.every((each) => each < list.length)) },
    holds: ({ list }) => list.every((other, at) => other === at || list[other] !== at),
  },
  deletion: {
    of: { list: integers, at: fc.nat(10) },
    holds: ({ list, at }) => at >= list.length || !list.toSpliced(list.indexOf(list[at]), 1).includes(list[at]),
  },
  distinct: { of: { list: integers }, holds: ({ list }) => new Set(list).size < 3 },
  'nested lists': {
    of: { lists: fc.array(fc.array(fc.constant(0))) },
    holds: ({ lists }) => lists.flat().length <= 10,
  },
  'yaml, a field': {
    of: { object: fc.record({ k: text }, { noNullPrototype: true }) },
    holds: ({ object }) => parse(stringify(object)).k === object.k,
  },
  'yaml, a block literal': {
    of: { text },
    holds: ({ text }) => parse(stringify(text, { defaultStringType: 'BLOCK_LITERAL' })) === text,
  },
};

/** True properties, which cost next to nothing, so that the runners' own work is what is timed. */
export const PASSING = {
  integers: fc.integer(),
  strings: fc.string(),
  lists: integers,
  records: fc.record({ id: fc.nat(), name: fc.string(), tags: fc.array(fc.string()), admin: fc.boolean() }),
};
