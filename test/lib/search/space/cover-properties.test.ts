import fc from 'fast-check';
import { expect, test } from 'vitest';
import { choices } from '../../../../harness/covering-check.js';
import { completable, cover } from '../../../../lib/search/space/cover/cover.js';
import { Diagrams } from '../../../../lib/search/space/diagrams.js';
import { mix } from '../../../../lib/search/space/random.js';
import { ALL } from '../../../../lib/search/space/walk-set.js';

const allRows = (sizes) =>
  sizes.reduce((rows, size) => rows.flatMap((row) => Array.from({ length: size }, (_, at) => [...row, at])), [[]]);
const holds = (row, partial) => partial.every((digit, at) => digit === -1 || digit === row[at]);
const hash = (salt, values) => values.reduce((bits, value) => mix(bits + value + 1), salt) % 100;

const models = fc.array(fc.integer({ min: 1, max: 4 }), { minLength: 1, maxLength: 6, size: 'max' }).chain((sizes) => {
  const some = (maxLength) => fc.shuffledSubarray([...sizes.keys()], { maxLength: Math.min(maxLength, sizes.length) });
  return fc.record({
    sizes: fc.constant(sizes),
    strength: fc.oneof(fc.integer({ min: 1, max: 3 }), fc.integer({ min: 1, max: 7 })),
    // Each rule is a random truth table over a few dimensions.
    rules: fc.array(fc.record({ reads: some(4), salt: fc.nat(), percent: fc.integer({ min: 5, max: 40 }) }), {
      maxLength: 6,
    }),
    joined: fc.boolean(),
    groups: fc.array(fc.record({ dimensions: some(5), strength: fc.integer({ min: 1, max: 4 }) }), { maxLength: 2 }),
    include: fc.array(fc.tuple(...sizes.map((size) => fc.integer({ min: -1, max: size - 1 }))), { maxLength: 3 }),
    costly: fc.option(some(4), { nil: undefined, freq: 2 }),
    weights: fc.option(fc.tuple(...sizes.map((size) => fc.array(fc.nat(5), { minLength: size, maxLength: size }))), {
      nil: undefined,
      freq: 2,
    }),
    unwanted: fc.constantFrom(0, 0, 30, 100),
    seed: fc.nat(),
  });
});

function prepare({ sizes, rules, joined }) {
  const tests = rules.map((rule) => (read) => hash(rule.salt, rule.reads.map(read)) >= rule.percent);
  const diagrams = new Diagrams(sizes);
  const sets = joined
    ? [tests.reduce((set, each) => diagrams.filter(set, each), ALL)]
    : tests.map((each) => diagrams.filter(ALL, each));
  return {
    constraints: sets.map((set) => diagrams.freeze(set)),
    valid: allRows(sizes).filter((row) => tests.every((each) => each((at) => row[at]))),
  };
}

function tuplesIn(rows, { sizes, strength, groups }, wanted) {
  const base = Math.min(strength, sizes.length);
  const sets = [...choices([...sizes.keys()], base)];
  for (const group of groups) {
    const count = Math.min(group.strength, group.dimensions.length);
    if (count > base) sets.push(...choices(group.dimensions.toSorted(), count));
  }
  const found = new Set();
  for (const set of sets) {
    for (const row of rows) {
      const options = set.map((at) => row[at]);
      if (wanted(set, options)) found.add(`${set}=${options}`);
    }
  }
  return found;
}

test('rows are valid, distinct and complete on random constrained models', () => {
  let constrained = 0;
  fc.assert(
    fc.property(models, (model) => {
      const { constraints, valid } = prepare(model);
      const wanted = (dimensions, options) => hash(1, [...dimensions, ...options]) >= model.unwanted;
      const { rows, tuples } = cover({
        ...model,
        constraints,
        wanted: model.unwanted ? wanted : undefined,
      });

      const validKeys = new Set(valid.map(String));
      expect(rows.filter((row) => !validKeys.has(String(row)))).toEqual([]);
      expect(new Set(rows.map(String)).size).toBe(rows.length);
      expect(rows.length === 0).toBe(valid.length === 0);
      const possible = tuplesIn(valid, model, wanted).size;
      expect([tuples, tuplesIn(rows, model, wanted).size]).toEqual([possible, possible]);
      for (const partial of model.include) {
        expect(rows.some((row) => holds(row, partial))).toBe(valid.some((row) => holds(row, partial)));
      }
      if (valid.length > 1 && valid.length < allRows(model.sizes).length) constrained++;
    }),
    { seed: 5, numRuns: 400 },
  );
  expect(constrained).toBeGreaterThan(80);
});

test('completable agrees with brute force', () => {
  fc.assert(
    fc.property(models, (model) => {
      const { constraints, valid } = prepare(model);
      const isCompletable = completable(model.sizes, constraints);
      for (const partial of model.include)
        expect(isCompletable(partial)).toBe(valid.some((row) => holds(row, partial)));
    }),
    { seed: 6, numRuns: 400 },
  );
});
