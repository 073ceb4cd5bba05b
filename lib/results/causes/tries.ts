// What the reruns of a failure's walks, and of their neighbours, have shown.

import { keyOfWalk, type Series, type SeriesWalk } from '../../plan/rounds.js';
import type { Ending } from '../ending.js';
import { isSameWay } from '../groups.js';
import { barriersReached, type Evidence, findIn } from './evidence.js';
import type { StepView } from './step-view.js';

/** A series, with how its walks ended. */
export interface RanSeries extends Series {
  /** `inRound` is the walk's number in its round, and `barriers` as in `barriersReached`. */
  walks: (SeriesWalk & { inRound: number; ending: Ending; barriers: number })[];
  runId: string;
  /** The series' results as evidence. It is meaningful only if the series has one suite. */
  evidence: Evidence;
  /** How long its walks took. */
  ms: number;
}

/**
 * `failed` means failed in this failure's way. `other` means that the walk failed differently or stopped early, which
 * proves nothing.
 */
export type Result = 'failed' | 'passed' | 'other';

/** One rerun of one walk. */
export interface Try {
  walk: RanSeries['walks'][number];
  key: string;
  series: RanSeries;
  result: Result;
  failed: boolean;
  /** The result of the walk's first run, unless it had none. */
  first?: Result;
  /** The walk ended as it did in its first run, even if that ending is not this failure. */
  isAsAtFirst: boolean;
  /** Its worker had run no other walk, though it may have run this one. */
  isAlone: boolean;
}

export function resultOf(view: StepView, digits: ArrayLike<number>, ending: Ending, barriers = 0): Result {
  if (view.isMember(ending)) return 'failed';
  // A file whose other tests have failed has still run this test.
  const isOtherError = ending.errorClass !== undefined && ending.at === view.ending.at && !ending.tests;
  return !isOtherError && view.visitsOf(digits, ending, barriers).length > 0 ? 'passed' : 'other';
}

/** How a walk ended the first time that it ran, unless it has not run. */
export function firstResultOf(
  view: StepView,
  evidence: Evidence[],
  walk: Pick<SeriesWalk, 'digits' | 'number'>,
): { ending: Ending; result: Result } | undefined {
  const found = findIn(evidence, walk);
  if (!found) return undefined;
  const ending = found.from.table.endingAt(found.number);
  return { ending, result: resultOf(view, walk.digits, ending, barriersReached(found.from, found.number, ending)) };
}

/** The reruns of those series that look into this failure. */
export function triesOf(view: StepView, evidence: Evidence[], all: RanSeries[]): Try[] {
  const firsts = new Map<string, ReturnType<typeof firstResultOf>>();
  const firstOf = (walk: SeriesWalk): ReturnType<typeof firstResultOf> => {
    const key = `${keyOfWalk(walk)} ${walk.number}`;
    if (!firsts.has(key)) firsts.set(key, firstResultOf(view, evidence, walk));
    return firsts.get(key);
  };
  return all
    .filter(({ purpose, about }) => purpose === 'rerun' && about && firstOf(about)?.result === 'failed')
    .flatMap((series) => {
      const keys = series.walks.map(keyOfWalk);
      const aloneUntil = keys.findIndex((key) => key !== keys[0]);
      return series.walks.flatMap((walk, at): Try | [] => {
        const { digits, ending, barriers } = walk;
        if (ending.outcome === 'missing') return [];
        const [result, first] = [resultOf(view, digits, ending, barriers), firstOf(walk)];
        const isAsAtFirst = first?.ending.outcome === ending.outcome && isSameWay(ending, first.ending);
        const isAlone = aloneUntil < 0 || at < aloneUntil;
        return {
          walk,
          key: keys[at],
          series,
          result,
          failed: result === 'failed',
          first: first?.result,
          isAsAtFirst,
          isAlone,
        };
      });
    });
}

/** The tries that prove something. */
export const telling = (tries: Try[]): Try[] => tries.filter(({ result }) => result !== 'other');

/** The tries of one walk in a worker that had run no other. */
export const triesAlone = (tries: Try[], key: string): Try[] =>
  tries.filter((each) => each.isAlone && each.key === key);

/** The keys of the walks that have both failed in this way and passed, in the order in which they were rerun. */
export function unsteadyKeys(tries: Try[]): string[] {
  const results = new Map<string, Set<Result | undefined>>();
  for (const { key, result, first } of tries) results.set(key, (results.get(key) ?? new Set()).add(result).add(first));
  return [...results].flatMap(([key, seen]) => (seen.has('failed') && seen.has('passed') ? key : []));
}
