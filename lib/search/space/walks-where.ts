import { cursorOver } from './cursor.js';
import { Diagrams } from './diagrams.js';
import { setOfRows, type WalkSet } from './walk-set.js';

/** The walks of the set whose every option passes the test. */
export function walksWhere(set: WalkSet, test: (dimension: number, option: number) => boolean): WalkSet {
  if (set.kind === 'rows') {
    const cursor = cursorOver(set);
    const rows = Array.from({ length: set.count }, (_, rank) => {
      cursor.seek(rank);
      return [...cursor.digits];
    });
    return setOfRows(
      set.sizes,
      rows.filter((row) => row.every((option, dimension) => test(dimension, option))),
    );
  }
  const diagrams = new Diagrams(set.sizes);
  const passing = set.sizes.map((_, dimension) => diagrams.options(dimension, (option) => test(dimension, option)));
  return diagrams.freeze(passing.reduce((all, each) => diagrams.and(all, each), diagrams.thaw(set)));
}
