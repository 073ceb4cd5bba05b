// Decides whether a known failure has spread to walks that did not have it in the baseline.

import { type Factor, picksFinder } from '../../results/factors.js';
import { cursorOver } from '../../search/space/cursor.js';
import {
  includes,
  membersOf,
  type Ranges,
  sizeOf,
  spreadOver,
  union,
  unpackRanges,
} from '../../search/space/ranges.js';
import type { RecordedFailure, RecordedSuite, RecordedWalks } from '../history/history-records.js';
import { digitsMapper, NO_OPTION, NO_STEP } from '../history/same-walks.js';
import { acceptsAnySymptom } from './same-failure.js';

const MOST_PASSED_SEARCHED = 100_000;

/** Some failed walks that have one cause, and for each of the baseline's steps the options that they take. */
interface Region {
  example: Int32Array;
  options: Set<number>[];
}

/** What one of the baseline's runs, or its file, says about today's walks. */
interface Witness {
  suite: RecordedSuite;
  tried: Ranges;
  passed: Ranges;
  /** Each takes a rank of today. A walk that it does not have has the rank -1. */
  digitsOf(rank: number): Int32Array | undefined;
  rankOf(rank: number): number;
}

/**
 * Returns a function that gives the digits of a walk to which a failure has spread. If a run of the baseline took the
 * walk, the newest such run decides: there, the walk must have had this failure with the same symptoms, or else it must
 * have ended without passing and have a known cause. If no run took the walk, it must have a known cause, or share one
 * of today's causes with a known walk, with no walk having passed under that cause. A baseline file lists no walks, so
 * with one every walk must have a known cause.
 */
export function spreadFinder(
  today: RecordedWalks,
  factors: Factor[],
  before: RecordedSuite[],
): (own: RecordedFailure, known: RecordedFailure[]) => Int32Array | undefined {
  const cursor = cursorOver(today.set);
  const witnesses = before.map((suite) => witnessOf(suite, today));

  return (own, known) => {
    const views = witnesses.map((witness) => {
      const same = known.filter((failure) => witness.suite.failures.includes(failure));
      const findCause = picksFinder(
        factors,
        same.flatMap(({ causes }) => causes),
      );
      return { ...witness, findCause, failed: ranksWith(same), symptoms: symptomRanksOf(own, same) };
    });
    // The causes of a filtered run say nothing about the walks that it left out.
    const whole = views.find(({ suite }) => !suite.isFiltered);
    const findOwn = picksFinder(factors, own.causes);
    const findChance = picksFinder(
      factors,
      own.isIntermittent ? known.flatMap(({ byChance }) => (byChance ? [byChance.picks] : [])) : [],
    );
    const regions = new Map<number, Region>();
    const causesOfKnownWalks = new Set<number>();
    for (const rank of membersOf(unpackRanges(own.ranks ?? ''))) {
      cursor.seek(rank);
      const { digits } = cursor;
      const view = views.find(({ tried, rankOf }) => includes(tried, rankOf(rank)));
      const earlier = view?.rankOf(rank) ?? -1;
      let isKnown = ((view ?? whole)?.findCause(digits) ?? -1) >= 0;
      if (view && includes(view.failed, earlier))
        isKnown = view.symptoms.every(({ now, before }) => !includes(now, rank) || includes(before, earlier));
      // An earlier pass proves nothing for a sequence's failure, since the sequences of these picks may all have passed
      // by chance.
      else if (view && includes(view.passed, earlier) && !own.isSequence) isKnown = false;
      const cause = findOwn(digits);
      // A failure by chance hits different walks in each run, so any walk with its picks is known. That excuses no walk
      // that has one of today's causes, and so fails every time.
      isKnown ||= cause < 0 && findChance(digits) >= 0;
      if (isKnown) {
        causesOfKnownWalks.add(cause);
        continue;
      }
      const mapped = view || cause < 0 ? undefined : whole?.digitsOf(rank);
      if (!mapped || mapped.includes(NO_OPTION)) return digits;
      const region = regions.get(cause) ?? {
        example: digits.slice(),
        options: Array.from(mapped, () => new Set<number>()),
      };
      regions.set(cause, region);
      for (const [step, digit] of mapped.entries()) region.options[step].add(digit);
    }
    const unrelated = [...regions].find(([cause]) => !causesOfKnownWalks.has(cause))?.[1];
    return (unrelated ?? (whole && regionWithPassed(whole, [...regions.values()])))?.example;
  };
}

function witnessOf(suite: RecordedSuite, today: RecordedWalks): Witness {
  const { walks } = suite;
  if (!walks) return { suite, tried: [], passed: [], digitsOf: () => undefined, rankOf: () => -1 };
  const [digitsOf, cursor] = [digitsMapper(today, walks.steps), cursorOver(walks.set)];
  const rankOf = (rank: number): number => {
    const digits = digitsOf(rank);
    return digits.every((digit) => digit >= 0) ? cursor.rankOf(digits) : -1;
  };
  return { suite, tried: unpackRanges(walks.tried), passed: unpackRanges(walks.passed), digitsOf, rankOf };
}

/** The ranks of these failures, or only those that showed a symptom. */
function ranksWith(failures: RecordedFailure[], symptom?: string): Ranges {
  return union(
    failures.map((failure) => {
      const isAll = symptom === undefined || acceptsAnySymptom(failure);
      const shown = isAll ? failure : failure.symptoms?.find(({ text }) => text === symptom);
      return shown ? unpackRanges(shown.ranks ?? failure.ranks ?? '') : [];
    }),
  );
}

function symptomRanksOf(own: RecordedFailure, known: RecordedFailure[]): { now: Ranges; before: Ranges }[] {
  return (own.symptoms ?? []).map(({ text }) => ({ now: ranksWith([own], text), before: ranksWith(known, text) }));
}

function regionWithPassed({ suite: { walks }, passed }: Witness, regions: Region[]): Region | undefined {
  if (!walks || regions.length === 0) return undefined;
  const cursor = cursorOver(walks.set);
  const holdsWalk = ({ options }: Region): boolean =>
    options.every((own, step) => own.has(cursor.digits[step]) || own.has(NO_STEP));
  for (const rank of spreadOver(passed, sizeOf(passed), MOST_PASSED_SEARCHED)) {
    cursor.seek(rank);
    const found = regions.find(holdsWalk);
    if (found) return found;
  }
  return undefined;
}
