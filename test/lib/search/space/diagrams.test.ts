import fc from 'fast-check';
import { expect, test } from 'vitest';
import { cursorOver } from '../../../../lib/search/space/cursor.js';
import { Diagrams } from '../../../../lib/search/space/diagrams.js';
import { ALL, countOf, setOfRows, usedOptions } from '../../../../lib/search/space/walk-set.js';

const product = (sizes) =>
  sizes.reduce(
    (rows, size) => rows.flatMap((row) => Array.from({ length: size }, (_, digit) => [...row, digit])),
    [[]],
  );

test('filtered sets count, order and address their walks as brute force does', () => {
  const rule = fc.array(fc.tuple(fc.nat(9), fc.nat(3)), { minLength: 1, maxLength: 3 });
  fc.assert(
    fc.property(
      fc.array(fc.integer({ min: 1, max: 4 }), { minLength: 1, maxLength: 5 }),
      fc.array(rule),
      (sizes, rules) => {
        const predicates = rules.map(
          (terms) => (read) => !terms.every(([at, digit]) => read(at % sizes.length) === digit),
        );
        const expected = product(sizes).filter((row) => predicates.every((holds) => holds((at) => row[at])));
        const diagrams = new Diagrams(sizes);
        const diagram = diagrams.freeze(predicates.reduce((set, holds) => diagrams.filter(set, holds), ALL));

        for (const set of [diagram, setOfRows(sizes, expected.toReversed())]) {
          expect(countOf(set)).toBe(BigInt(expected.length));
          expect(usedOptions(set)).toEqual(
            sizes.map((size, at) =>
              Array.from({ length: size }, (_, digit) => expected.some((row) => row[at] === digit)),
            ),
          );
          const cursor = cursorOver(set);
          const at = (rank) => {
            cursor.seek(rank);
            return [...cursor.digits];
          };
          const ranks = [...expected.keys()];
          expect(ranks.map(at)).toEqual(expected);
          expect(ranks.toReversed().map(at)).toEqual(expected.toReversed());
          expect(
            product(sizes)
              .map((row) => cursor.rankOf(row))
              .filter((rank) => rank >= 0),
          ).toEqual(ranks);
        }
      },
    ),
    { seed: 1, numRuns: 300 },
  );
});

test('a predicate that reads the last dimensions first is still pruned', () => {
  const diagrams = new Diagrams(new Array(12).fill(10));
  const set = diagrams.filter(ALL, (read) => [11, 10, 9, 8, 7, 6, 5, 4, 3].every((at) => read(at) === read(at - 1)));
  expect(countOf(diagrams.freeze(set))).toBe(1000n);
});
