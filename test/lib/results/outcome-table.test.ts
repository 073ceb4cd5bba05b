import fc from 'fast-check';
import { expect, test } from 'vitest';
import { OutcomeTable } from '../../../lib/results/outcome-table.js';
import { intersect, subtract, union } from '../../../lib/search/space/ranges.js';

test.each([20_000, 10 ** 12])('a table finds the few walks that have ended among %i', (all) => {
  const stretch = (longest) =>
    fc
      .tuple(fc.integer({ min: 0, max: all }), fc.integer({ min: 1, max: longest }))
      .map(([first, length]) => [first, first + length]);
  fc.assert(
    fc.property(fc.array(stretch(2000)), fc.array(stretch(all)), (stretches, asked) => {
      const table = new OutcomeTable();
      for (const [first, end] of stretches) table.fill(first, end, table.codeOf({ outcome: 'passed' }));
      const [ended, walks] = [union(stretches), union(asked)];
      expect(table.where(walks, ({ outcome }) => outcome === 'passed')).toEqual(intersect(walks, ended));
      expect(table.where(walks, ({ outcome }) => outcome === 'missing')).toEqual(subtract(walks, ended));
    }),
    { seed: 1 },
  );
});
