import fc from 'fast-check';
import { expect, test } from 'vitest';
import { broadestRanks } from '../../../../lib/search/space/breadth/broadest.js';
import { TupleTally, variedDimensionsOf } from '../../../../lib/search/space/breadth/tuple-tally.js';
import { cursorOver } from '../../../../lib/search/space/cursor.js';
import { Diagrams } from '../../../../lib/search/space/diagrams.js';
import { seeded } from '../../../../lib/search/space/random.js';
import { membersOf, packRanges, rangesOf, unpackRanges } from '../../../../lib/search/space/ranges.js';
import { ALL, countOf } from '../../../../lib/search/space/walk-set.js';

function setOf(sizes, holds = () => true) {
  const diagrams = new Diagrams(sizes);
  return diagrams.freeze(diagrams.filter(ALL, holds));
}

function pairsIn(set, ranks) {
  const [cursor, varied, pairs] = [cursorOver(set), variedDimensionsOf(set), new Set()];
  for (const rank of ranks) {
    cursor.seek(rank);
    for (const a of varied)
      for (const b of varied) if (a < b) pairs.add([a, cursor.digits[a], b, cursor.digits[b]].join());
  }
  return pairs;
}

function broadest(set, most, earlier = []) {
  const tally = TupleTally.of(set, 2);
  const earlierTally = tally.emptied();
  earlierTally.addRanks(set, rangesOf(earlier));
  return {
    tally,
    ranks: broadestRanks({ set, tally, earlierTally, taken: [], earlier: rangesOf(earlier), random: seeded(1) }, most),
  };
}

test('a tally counts the pairs that a list of the walks has, and the broadest walks hold them all', () => {
  const sizes = fc.array(fc.integer({ min: 2, max: 4 }), { minLength: 3, maxLength: 5 });
  fc.assert(
    fc.property(sizes, fc.array(fc.boolean(), { minLength: 16, maxLength: 16 }), fc.nat(9), (sizes, kept, most) => {
      const set = setOf(sizes, (read) => read(0) === 0 || kept[read(1) * 4 + read(2)]);
      const all = pairsIn(set, Array(Number(countOf(set))).keys());
      const some = broadest(set, most + 1);
      expect([some.tally.valid, some.tally.open]).toEqual([all.size, all.size - pairsIn(set, some.ranks).size]);
      expect(pairsIn(set, broadest(set, 1000).ranks)).toEqual(all);
    }),
    { seed: 1, numRuns: 60 },
  );
});

test.each([5, 12])('among walks of %i steps, the pairs that earlier runs lack come first', (steps) => {
  const set = setOf(Array(steps).fill(4));
  const first = broadest(set, 4).ranks;
  const second = broadest(set, 4, first).ranks;
  expect(pairsIn(set, [...first, ...second]).size).toBeGreaterThan(1.8 * pairsIn(set, first).size);
});

test('a walk that an earlier run took gives way to new ones, also where walks are built and not looked for', () => {
  const set = setOf(Array(10).fill(4), (read) => read(0) !== 0 || read(1) !== 0);
  // These hold every pair, so the same seed builds the same walks again.
  const earlier = broadest(set, 1000).ranks;
  const { tally, ranks } = broadest(set, 1000, earlier);
  expect(ranks.filter((rank) => earlier.includes(rank))).toEqual([]);
  expect([tally.open, pairsIn(set, ranks).size]).toEqual([0, tally.valid]);
});

test('ranges come back from their text', () => {
  fc.assert(
    fc.property(
      fc.uniqueArray(
        fc.oneof(
          fc.nat(30),
          fc.maxSafeNat().map((n) => Math.floor(n / 2)),
        ),
      ),
      (members) => {
        expect([...membersOf(unpackRanges(packRanges(rangesOf(members))))]).toEqual(members.toSorted((a, b) => a - b));
      },
    ),
    { seed: 1 },
  );
});
