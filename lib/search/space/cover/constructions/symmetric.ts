import type { Random } from '../../random.js';
import type { Tuples } from '../tuples.js';
import { binomial, type CoverShape, type Draft, type Shape, tuplesOfShape, upTo } from './shape.js';
import { Starters } from './starters.js';
import { imagesOf, orderOf, type Symmetry, symmetriesOf } from './symmetry.js';

/** Limits memory: each group that is tried keeps a number for every tuple. */
const MAX_RACING_TUPLES = 20_000_000;
const HEATS = 4;

interface Entrant {
  symmetry: Symmetry;
  starters: Starters;
  /** The rows that cover what the starters leave out. */
  others: Draft;
}

/**
 * Tries many symmetry groups for an array of fewer than `limit` rows, made of the images of a few starter rows. Each
 * heat shares its work among the most promising groups of the heat before. The best drafts come first.
 */
export function symmetricDrafts(
  shape: Shape,
  limit: number,
  work: number,
  random: Random,
  coverShape: CoverShape,
): Draft[] {
  let entrants = enter(shape, limit, work / 4, random, coverShape);
  const rowsOf = ({ symmetry, starters, others }: Entrant): number =>
    starters.best.length * orderOf(symmetry) + others.length;
  // Estimates the final rows, assuming that each further row covers `width / strength` of the missing tuples.
  const estimatedRows = (entrant: Entrant): number =>
    rowsOf(entrant) + (entrant.starters.missing * orderOf(entrant.symmetry) * shape.strength) / shape.width;
  let finished: Draft | undefined;
  let fewestRows = limit;
  const canBeatFewest = (entrant: Entrant): boolean => {
    while (rowsOf(entrant) >= fewestRows && entrant.starters.best.length > 1) entrant.starters.dropRow();
    return rowsOf(entrant) < fewestRows && rowsOf(entrant) >= shape.size ** shape.strength;
  };

  for (let heat = 0; heat < HEATS && entrants.length > 0; heat++) {
    for (const entrant of entrants) {
      const { starters } = entrant;
      for (const end = starters.work + work / HEATS / entrants.length; starters.work < end; ) {
        if (!canBeatFewest(entrant)) break;
        starters.run(end - starters.work);
        if (starters.missing > 0) break;
        fewestRows = rowsOf(entrant);
        finished = draftOf(entrant);
      }
    }
    entrants = entrants.filter(canBeatFewest).sort((a, b) => estimatedRows(a) - estimatedRows(b));
    entrants.length = Math.min(entrants.length, Math.max(2, Math.ceil(entrants.length / 2.5)));
  }
  return [...(finished ? [finished] : []), ...entrants.slice(0, 2).map(draftOf)];
}

function draftOf({ symmetry, starters, others }: Entrant): Draft {
  return [...starters.best.flatMap((row) => imagesOf(symmetry, row)), ...others];
}

/** Sets up as many groups as the work allows, each with as many starters as stay under the limit. */
function enter(shape: Shape, limit: number, work: number, random: Random, coverShape: CoverShape): Entrant[] {
  const tupleCount = binomial(shape.width, shape.strength) * shape.size ** shape.strength;
  const entrants: Entrant[] = [];
  const tuplesByWidth: Tuples[] = [];
  const fixedRows: Draft[] = [[], [new Array(shape.width).fill(0)]];
  let left = work;
  if (tupleCount * 100 > work) return [];
  for (const symmetry of symmetriesOf(shape, limit)) {
    if (left < 0 || (entrants.length + 1) * tupleCount > MAX_RACING_TUPLES) break;
    const { fixed, constants, moves } = symmetry;
    fixedRows[fixed] ??= coverShape({ ...shape, size: fixed });
    const others = constants ? upTo(shape.size).map((symbol) => new Array(shape.width).fill(symbol)) : fixedRows[fixed];
    const count = Math.floor((limit - 1 - others.length) / orderOf(symmetry));
    if (count < 1 || count * orderOf(symmetry) + others.length < shape.size ** shape.strength) continue;
    const width = moves[0].length;
    tuplesByWidth[width] ??= tuplesOfShape({ ...shape, width });
    const starters = new Starters(symmetry, tuplesByWidth[width], count, random);
    entrants.push({ symmetry, starters, others });
    left -= starters.work;
  }
  return entrants;
}
