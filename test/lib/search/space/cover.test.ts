import { describe, expect, test } from 'vitest';
import { check } from '../../../../harness/covering-check.js';
import { sizesOf } from '../../../../harness/model-sizes.js';
import { dot, fieldOfAtLeast, findNormal } from '../../../../lib/search/space/cover/constructions/field.js';
import { cover } from '../../../../lib/search/space/cover/cover.js';
import { Diagrams, TooComplexError } from '../../../../lib/search/space/diagrams.js';
import { below, seeded } from '../../../../lib/search/space/random.js';
import { ALL } from '../../../../lib/search/space/walk-set.js';

const times = (count, make) => Array.from({ length: count }, (_, at) => make(at));
const distinct = (rows, dimensions) => new Set(rows.map((row) => String(dimensions.map((at) => row[at])))).size;

function rules(sizes, predicates) {
  const diagrams = new Diagrams(sizes);
  return predicates.map((predicate) => diagrams.freeze(diagrams.filter(ALL, predicate)));
}

/** Covers a model, and has the independent checker confirm the rows and the count of tuples. */
function checked({ forbidden = [], ...request }) {
  const bans = forbidden.map((ban) => (read) => !ban.every(([at, option]) => read(at) === option));
  const covering = cover({ ...request, constraints: rules(request.sizes, bans) });
  expect(check({ ...request, forbidden }, covering.rows)).toEqual({ invalid: 0, missing: 0, covered: covering.tuples });
  return covering;
}

test('the checker sees a missing tuple and an invalid row, and asks for no impossible tuple', () => {
  const rows = ['000', '011', '101', '110'].map((row) => [...row].map(Number));
  const model = { sizes: [2, 2, 2], strength: 2 };
  expect(check(model, rows)).toEqual({ invalid: 0, covered: 12, missing: 0 });
  expect(check(model, rows.slice(1))).toEqual({ invalid: 0, covered: 9, missing: 3 });
  const chain = [0, 1].map((at) => [
    [at, 1],
    [at + 1, 0],
  ]);
  // 000 and 011 are left. Of the nine possible pairs they lack 1,1 twice, and 0,1 in the last two columns.
  expect(check({ ...model, forbidden: chain }, rows)).toEqual({ invalid: 2, covered: 6, missing: 3 });
});

describe('size', () => {
  test.each([
    [2, '2 4 2 4 5', 20],
    [3, '2 3 2', 12],
    [1, '3 7 2', 7],
    [2, '6^3', 36],
    [2, '9^10', 81],
    [2, '2^126', 10],
    [3, '8^10', 512],
    [4, '5^6', 625],
    [6, '3^7', 729],
    [2, '30 25 20 15 10', 750],
  ])('strength %i of %s takes the least possible, %i rows', (strength, model, rows) => {
    expect(checked({ sizes: sizesOf(model), strength }).rows).toHaveLength(rows);
  });

  test.each([
    ['local search', 2, '4^10', 26],
    ['a field with spare symbols', 2, '10^10', 119],
    ['a group', 2, '7^10', 66],
    ['a hash family', 4, '3^9', 159],
    ['doubling', 3, '2^22', 19],
  ])('%s covers strength %i of %s in %i rows or fewer', (_, strength, model, rows) => {
    expect(checked({ sizes: sizesOf(model), strength }).rows.length).toBeLessThanOrEqual(rows);
  });

  test('a thorough effort finds fewer rows', () => {
    const request = { sizes: sizesOf('3^9'), strength: 2 };
    expect(checked({ ...request, effort: 'thorough' }).rows.length).toBeLessThan(checked(request).rows.length);
  });

  test('the seed alone decides the rows', () => {
    const rowsFor = (seed) => cover({ sizes: sizesOf('3^7'), strength: 2, seed }).rows;
    expect(rowsFor(1)).toEqual(rowsFor(1));
    expect(rowsFor(1)).not.toEqual(rowsFor(2));
  });
});

describe('constraints', () => {
  test('one forbidden pair of nine leaves eight rows', () => {
    const ban = times(2, (at) => [at, 0]);
    expect(checked({ sizes: [3, 3], strength: 2, forbidden: [ban] }).rows).toHaveLength(8);
  });

  test('constructions are repaired to fit random rules, on models too big for brute force', () => {
    const random = seeded(1);
    for (const [strength, model, count] of [
      [2, '5^12', 4],
      [2, '2^30 3^6', 40],
      [3, '3^8', 2],
    ]) {
      const sizes = sizesOf(model);
      const ban = () => [...new Set(times(3, () => below(random, sizes.length)))].slice(below(random, 2));
      const forbidden = times(count, () => ban().map((at) => [at, below(random, sizes[at])]));
      expect(checked({ sizes, strength, forbidden }).rows.length).toBeGreaterThan(1);
    }
  });

  test('twenty parameters that do not apply in one mode share one row', () => {
    const sizes = [...times(20, () => 7), 2];
    const constraints = rules(
      sizes,
      times(20, (at) => (read) => (read(at) === 6) === (read(20) === 0)),
    );
    const { rows, tuples } = cover({ sizes, strength: 2, constraints });
    expect(rows.filter((row) => row[20] === 0)).toEqual([[...times(20, () => 6), 0]]);
    expect(tuples).toBe(190 * 37 + 20 * 7);
  });

  test('an option that rules only imply to be impossible is in no row and no tuple', () => {
    const constraints = rules(
      [2, 2, 2],
      [(read) => read(1) !== read(2), (read) => read(0) === 0 || read(1) === read(2)],
    );
    const { rows, tuples } = cover({ sizes: [2, 2, 2], strength: 2, constraints });
    expect([rows.map(String).sort(), tuples]).toEqual([['0,0,1', '0,1,0'], 6]);
  });

  test('nine parameters cannot all differ among eight options', () => {
    const sizes = times(9, () => 8);
    const differ = times(9, (a) => times(a, (b) => (read) => read(a) !== read(b))).flat();
    expect(cover({ sizes, strength: 2, constraints: rules(sizes, differ) }).rows).toEqual([]);
  });
});

describe('requests', () => {
  test('an included row comes first, and costs no row where symbols can be renamed', () => {
    const row = [3, 1, 4, 1, 5, 2, 6, 5];
    const { rows } = checked({ sizes: sizesOf('7^8'), strength: 2, include: [row, row] });
    expect([rows[0], rows.length]).toEqual([row, 49]);
  });

  test('partial rows to include share a row', () => {
    const include = times(3, (at) => [-1, -1, -1].with(at, 1));
    expect(checked({ sizes: [2, 2, 2], strength: 1, include }).rows.map(String)).toEqual(['1,1,1', '0,0,0']);
  });

  test('a group has its own strength', () => {
    const { rows } = cover({ sizes: sizesOf('3^9'), strength: 2, groups: [{ dimensions: [7, 2, 4], strength: 3 }] });
    expect([rows.length, distinct(rows, [2, 4, 7])]).toEqual([27, 27]);
  });

  test('costly dimensions take the fewest combinations', () => {
    const costly = [0, 1, 2, 3];
    const { rows } = checked({ sizes: sizesOf('3^4 6^2 4^2'), strength: 2, costly });
    expect([distinct(rows, costly), rows.length]).toEqual([9, 36]);
  });

  test('an option that needs one costly combination gets it', () => {
    const forbidden = [0, 1, 2].map((at) => [
      [3, 0],
      [at, 0],
    ]);
    const { rows } = checked({ sizes: [2, 2, 2, 6, 6], strength: 2, costly: [0, 1, 2], forbidden });
    expect(distinct(rows, [0, 1, 2])).toBe(4);
  });

  test('weights fill the cells that are free, and add no row', () => {
    const { rows } = checked({ sizes: [10, 10, 2], strength: 2, weights: [[], [], [1, 50]] });
    expect(rows).toHaveLength(100);
    expect(rows.filter((row) => row[2] === 1).length).toBeGreaterThan(75);
  });

  test.each([
    [6, '10^100', 'it has more than 40,000,000 tuples'],
    [2, '2000^2', 'it has more than 1,000,000 rows'],
    [4, '1^500', 'it has more than 4,000,000 sets of parameters to combine'],
  ])('strength %i of %s is refused', (strength, model, message) => {
    expect(() => cover({ sizes: sizesOf(model), strength })).toThrow(new TooComplexError(message));
  });
});

test.each([2, 3, 4, 8, 9, 13, 25, 27, 32])(
  'the tables of order %i are a field, in which normals are found',
  (order) => {
    const field = fieldOfAtLeast(order);
    const add = (a, b) => field.sums[a * order + b];
    const multiply = (a, b) => field.products[a * order + b];
    const random = seeded(order);
    let independent = 0;
    for (let trial = 0; trial < 100; trial++) {
      const vectors = times(3, () => times(4, () => below(random, order)));
      const [[a, b, c]] = vectors;
      expect(multiply(a, add(b, c))).toBe(add(multiply(a, b), multiply(a, c)));
      expect([add(a, field.negatives[a]), multiply(a, field.inverses[a])]).toEqual([0, Math.min(a, 1)]);
      const normal = new Int32Array(4);
      if (!findNormal(field, Int32Array.from(vectors.flat()), normal)) continue;
      expect([normal.some(Boolean), ...vectors.map((vector) => dot(field, vector, normal))]).toEqual([true, 0, 0, 0]);
      independent++;
    }
    expect(independent).toBeGreaterThan(40);
  },
);
