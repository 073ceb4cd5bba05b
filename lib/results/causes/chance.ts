// Measures how often a failure comes, and finds the picks that change that.

import { sizeOf, spreadOver } from '../../search/space/ranges.js';
import type { Chance, Rate } from '../claims.js';
import { ABSENT } from '../factors.js';
import { barriersReached, type Evidence } from './evidence.js';
import { addRates, contrastOf, differBeyondDoubt, NO_TRIES, rateWithout, repeatsToShow, shareOf } from './odds.js';
import { hasPicks, type Picks, type StepView } from './step-view.js';
import type { Try } from './tries.js';

const WALKS_COUNTED = 20_000;
const MOST_PICKS = 4;
/** With fewer failures, nothing can show that the picks do not matter. */
const LEAST_FAILURES = 8;
/** With fewer tries of one walk, its own rate is unknown. */
const LEAST_TRIES = 10;

/** All the tries with the same picks. */
interface Cell extends Rate {
  levels: Int32Array;
}

const sumOf = (cells: Cell[]): Rate => cells.reduce(addRates, NO_TRIES);

/**
 * Measures a failure's rate. `tries` are the reruns that prove something. Walks that have one of the causes in `apart`
 * always fail, and are left out.
 */
export function chanceOf(
  view: StepView,
  evidence: Evidence[],
  tries: Try[],
  apart: Picks[],
  example: number[],
): Chance {
  const cells = cellsOf(view, evidence, tries).filter(({ levels }) => !apart.some((picks) => hasPicks(levels, picks)));
  const all = sumOf(cells);
  const rivals = view.pickCount + 1;
  const found = picksThatMatter(cells, rivals);
  const inside = cells.filter(({ levels }) => hasPicks(levels, found));
  const odd = oddCell(inside);
  // If all failures are those of one walk, any of its picks would seem to matter.
  const picks = odd && inside.filter(({ failed }) => failed > 0).length === 1 ? [] : found;
  const own = cells.find(({ levels }) =>
    view.wouldHave(
      example,
      [...levels.entries()].filter(([, level]) => level !== ABSENT),
    ),
  );
  const rate = picks.length > 0 ? sumOf(inside) : odd?.failed ? odd : all;
  const otherwise = rateWithout(all, rate);
  const ofItsKind = picks.length > 0 && !view.wouldHave(example, picks) ? otherwise : rate;
  const ofExample = odd && own ? own : ofItsKind;
  const isVaried = (_: unknown, factor: number): boolean => {
    const levelsOf = (some: Cell[]): number => new Set(some.map(({ levels }) => levels[factor])).size;
    return levelsOf(cells.filter(({ failed }) => failed > 0)) >= Math.min(2, levelsOf(cells));
  };
  const isEven = found.length === 0 && !odd && all.failed >= LEAST_FAILURES && view.factors.every(isVaried);
  return {
    failed: rate.failed,
    tried: rate.tried,
    ...(picks.length > 0 && { picks: view.named(picks), otherwise }),
    ...(isEven && cells.length > 1 && { whateverThePicks: true }),
    // A sample of a large run may have missed every failure.
    repeats: repeatsToShow({ failed: Math.max(1, ofExample.failed), tried: Math.max(1, ofExample.tried) }),
  };
}

function cellsOf(view: StepView, evidence: Evidence[], tries: Try[]): Cell[] {
  const cells = new Map<string, Cell>();
  const add = (digits: ArrayLike<number>, visits: ReturnType<StepView['visitsOf']>): void => {
    for (const visit of visits) {
      const levels = view.levelsOf(visit, digits);
      const cell = cells.get(String(levels)) ?? { levels, failed: 0, tried: 0 };
      cells.set(String(levels), cell);
      cell.tried++;
      cell.failed += Number(visit.failed);
    }
  };
  for (const from of evidence) {
    for (const walk of spreadOver(from.walks, sizeOf(from.walks), WALKS_COUNTED)) {
      const [digits, ending] = [from.suite.digitsOf(walk), from.table.endingAt(walk)];
      add(digits, view.visitsOf(digits, ending, barriersReached(from, walk, ending)));
    }
  }
  for (const { walk } of tries) add(walk.digits, view.visitsOf(walk.digits, walk.ending, walk.barriers));
  return [...cells.values()];
}

/** Adds the pick that changes the rate most, for as long as one does. Then drops each pick that the others make needless. */
function picksThatMatter(cells: Cell[], rivals: number): Picks {
  let picks: Picks = [];
  for (let inside = cells; picks.length < MOST_PICKS; inside = inside.filter(({ levels }) => hasPicks(levels, picks))) {
    const all = sumOf(inside);
    const rates = new Map<string, { pick: Picks[number]; rate: Rate }>();
    for (const cell of inside) {
      for (const [factor, level] of cell.levels.entries()) {
        const rate = addRates(rates.get(`${factor} ${level}`)?.rate ?? NO_TRIES, cell);
        if (level !== ABSENT) rates.set(`${factor} ${level}`, { pick: [factor, level], rate });
      }
    }
    const raises = (rate: Rate): boolean => rate.failed * all.tried > all.failed * rate.tried;
    const [best] = [...rates.values()]
      .filter(
        ({ rate }) => (picks.length === 0 || raises(rate)) && differBeyondDoubt(rate, rateWithout(all, rate), rivals),
      )
      .map(({ pick, rate }) => ({ pick, raises: raises(rate), contrast: contrastOf(rate, rateWithout(all, rate)) }))
      // The two options of a two-option step have the same contrast, so prefer the one that raises the rate.
      .sort((a, b) =>
        Math.abs(b.contrast - a.contrast) > 1e-6 ? b.contrast - a.contrast : Number(b.raises) - Number(a.raises),
      );
    if (!best) break;
    picks = [...picks, best.pick];
    if (!best.raises) break;
  }
  const sumWith = (some: Picks): Rate => sumOf(cells.filter(({ levels }) => hasPicks(levels, some)));
  for (const pick of picks) {
    const rest = picks.filter((other) => other !== pick);
    if (!differBeyondDoubt(sumWith(picks), rateWithout(sumWith(rest), sumWith(picks)), rivals)) picks = rest;
  }
  return picks.toSorted(([a], [b]) => a - b);
}

/**
 * A combination of picks that has been tried often, and whose rate differs from that of the others. Failing ones are
 * preferred.
 */
function oddCell(cells: Cell[]): Cell | undefined {
  const all = sumOf(cells);
  const tried = cells.filter((cell) => cell.tried >= LEAST_TRIES).sort((a, b) => shareOf(b) - shareOf(a));
  return tried.find((cell) => differBeyondDoubt(cell, rateWithout(all, cell), tried.length));
}
