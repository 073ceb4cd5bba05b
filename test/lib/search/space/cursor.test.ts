import fc from 'fast-check';
import { expect, test } from 'vitest';
import { cursorOver } from '../../../../lib/search/space/cursor.js';
import { Diagrams } from '../../../../lib/search/space/diagrams.js';
import { ALL } from '../../../../lib/search/space/walk-set.js';

function setOf(sizes, holds) {
  const diagrams = new Diagrams(sizes);
  return diagrams.freeze(diagrams.filter(ALL, holds));
}

test('steps, jumps and ranks agree with a list of the walks', () => {
  const sizes = [6, 2, 5];
  const all = Array.from({ length: 60 }, (_, at) => [Math.floor(at / 10), Math.floor(at / 5) % 2, at % 5]);
  fc.assert(
    fc.property(fc.array(fc.boolean(), { minLength: 36, maxLength: 36 }), (kept) => {
      const holds = (read) => kept[30 + read(0)] && kept[read(0) * 5 + read(2)];
      const walks = all.filter((digits) => holds((at) => digits[at]));
      const cursor = cursorOver(setOf(sizes, holds));
      for (const rank of [...walks.keys(), ...[...walks.keys()].reverse()]) {
        cursor.seek(rank);
        expect([...cursor.digits]).toEqual(walks[rank]);
      }
      expect(all.map((digits) => cursor.rankOf(digits))).toEqual(all.map((digits) => walks.indexOf(digits)));
    }),
    { seed: 1, numRuns: 60 },
  );
});

test('a move reads little of a node, however many options it tells apart', () => {
  const set = setOf([4000], (read) => read(0) % 2 === 0);
  let reads = 0;
  const counting = {
    get(node, key) {
      reads++;
      return node[key];
    },
  };
  const cursor = cursorOver({ ...set, nodes: set.nodes.map((node) => new Proxy(node, counting)) });
  for (let rank = 0; rank < 2000; rank++) cursor.seek(rank);
  for (let rank = 1999; rank >= 0; rank--) cursor.seek(rank);
  for (let rank = 0; rank < 2000; rank++) expect(cursor.rankOf([2 * rank])).toBe(rank);
  expect(reads / 6000).toBeLessThan(50);
});
