import { type CoverRequest, cover } from '../../../search/space/cover/cover.js';
import { FREE, type Group } from '../../../search/space/cover/request.js';
import { eachChoice } from '../../../search/space/cover/tuples.js';
import { Diagrams } from '../../../search/space/diagrams.js';
import type { Diagram } from '../../../search/space/walk-set.js';
import { join } from './constraints.js';
import type { Model } from './model.js';
import { groupsOf } from './strengths.js';

/**
 * Covers in two steps, as PICT does. Each sub-model is covered on its own, and its rows become the options of one new
 * dimension, which is combined with the other sub-models and the remaining parameters. So a sub-model takes few distinct
 * rows. Rules and overlaps can make that miss tuples; the caller adds those.
 */
export function coverSubModels(model: Model, strength: number, base: Omit<CoverRequest, 'strength'>): number[][] {
  const groups = groupsOf(model, strength).filter(({ dimensions }) => dimensions.length > 1);
  if (groups.length === 0) return [];
  const tables = groups.map((group) => rowsOfGroup(group, base));
  if (tables.some((rows) => rows.length === 0)) return [];

  // The new dimensions come first, which keeps the diagrams that tie them to their parameters small.
  const shift = groups.length;
  const sizes = [...tables.map((rows) => rows.length), ...base.sizes];
  const diagrams = new Diagrams(sizes);
  const ties = groups.flatMap(({ dimensions }, at) =>
    dimensions.map((dimension, column) => {
      const taken = [...new Set(tables[at].map((row) => row[column]))];
      const cases = taken.map((option) =>
        diagrams.and(
          diagrams.options(at, (row) => tables[at][row][column] === option),
          diagrams.options(shift + dimension, (other) => other === option),
        ),
      );
      return diagrams.freeze(join(diagrams, 'or', cases));
    }),
  );
  const shifted = (diagram: Diagram): Diagram => ({
    ...diagram,
    sizes,
    nodes: diagram.nodes.map((node) => node.with(0, node[0] + shift)),
  });
  const grouped = new Set(groups.flatMap(({ dimensions }) => dimensions));
  const loose = [...base.sizes.keys()].filter((at) => !grouped.has(at) && !model.parameters[at].result);

  const { rows } = cover({
    ...base,
    sizes,
    strength: 1,
    groups: [{ dimensions: [...groups.keys(), ...loose.map((at) => at + shift)], strength }],
    constraints: [...ties, ...(base.constraints ?? []).map(shifted)],
    include: base.include?.map((row) => [...tables.map(() => FREE), ...row]),
    weights: base.weights && [...tables.map((table) => table.map(() => 1)), ...base.weights],
  });
  return rows.map((row) => row.slice(shift));
}

function rowsOfGroup(group: Group, base: Omit<CoverRequest, 'strength'>): number[][] {
  const members = new Set(group.dimensions);
  const { rows } = cover({
    ...base,
    strength: 1,
    groups: [group],
    wanted: (dimensions) => dimensions.every((at) => members.has(at)),
  });
  const parts = rows.map((row) => group.dimensions.map((at) => row[at]));
  const distinct = [...new Map(parts.map((part) => [part.join(), part])).values()];
  return base.include?.length ? distinct.slice(0, rowsNeeded(distinct, group)) : distinct;
}

/**
 * How many of the first rows hold all the tuples. Earlier output, given as seed rows, may end in rows that only fill
 * gaps between sub-models, and each would otherwise be combined with everything.
 */
function rowsNeeded(rows: number[][], { dimensions, strength }: Group): number {
  let needed = 0;
  eachChoice([...dimensions.keys()], strength, (columns) => {
    const seen = new Set<string>();
    for (const [at, row] of rows.entries()) {
      if (seen.size < seen.add(columns.map((column) => row[column]).join()).size) needed = Math.max(needed, at + 1);
    }
  });
  return needed;
}
