import { plural } from '../../../base/counts.js';
import { looksLikeId } from '../../../plan/select/id-search.js';
import { sizeOf } from '../../../search/space/ranges.js';
import { choiceFactorsOf } from './choice-factors.js';
import { type Model, scan, type Walk } from './model.js';
import type { Terms } from './search-terms.js';
import type { View } from './view.js';
import { choiceTest, wantedCodes, wordsTest } from './walk-filter.js';

export const MAX_LISTED = 2000;

export interface Found {
  /** The first walks that a view lists, and how many there are. */
  walks: Walk[];
  count: number;
  /** Sentences about what the search could not look at, or did not understand. */
  notes: string[];
}

/** Whether a search asks for particular walks or tests. Those are wanted however they ended. */
export function isParticular({ id = '', words, tests }: Terms): boolean {
  return looksLikeId(id) || tests.length > 0 || words.some((word) => /^#\d+$/.test(word));
}

export async function findWalks(model: Model, view: View, terms: Terms, signal: AbortSignal): Promise<Found> {
  if (terms.mistake) return { walks: [], count: 0, notes: [terms.mistake] };
  const walks: Walk[] = [];
  let [count, unsearched] = [0, 0];
  // The errors of tests are kept for every walk.
  const hasErrors = model.endings.map(({ errorClass, tests }) => errorClass !== undefined && !tests);
  for (const suite of model.suites) {
    if (signal.aborted || (view.suite !== undefined && view.suite !== suite.plan.name)) continue;
    const [isChosen, hasWords] = [choiceTest(suite, view, terms), wordsTest(model, suite, terms)];
    await scan(suite, wantedCodes(model, suite, view), signal, (walk, code, digits) => {
      if (!isChosen(walk, code, digits)) return;
      if (!hasWords(walk, code, digits)) unsearched += Number(hasErrors[code] && !model.stories.get(walk)?.error);
      else if (count++ < MAX_LISTED) walks.push({ suite, walk, code });
    });
  }
  // A walk that `explain` ran is none of the run's, so only its whole id lists it.
  for (const [group, { ofExplain, examples }] of model.groups.entries())
    if (count === 0 && ofExplain && examples[0] === terms.id) count = walks.push({ walk: ofExplain.walk, group });
  return { walks, count, notes: notesOf(model, terms, count, unsearched) };
}

function notesOf({ suites }: Model, { id, falsePicks, tests }: Terms, count: number, unsearched: number): string[] {
  const named = suites.find(({ plan }) => id?.startsWith(`${plan.name}[`));
  const isChoice = (pick: string): boolean =>
    suites.flatMap(choiceFactorsOf).some(({ name }) => pick.startsWith(`${name}=`));
  const withoutMoves = sizeOf(named?.movesLeftOut ?? []);
  return [
    count === 0 &&
      falsePicks.map((pick) =>
        isChoice(pick)
          ? `No walk in this page has ${pick}. The page has what a walk chose only if it failed or was traced.`
          : `No walk has the pick ${pick}.`,
      ),
    count === 0 &&
      withoutMoves > 0 &&
      `The moves of ${plural(withoutMoves, 'walk')} had no room in this page, so their ids were not searched. --reporter jsonl has them all.`,
    unsearched > 0 &&
      tests.length === 0 &&
      `The messages of ${plural(unsearched, 'failed walk')} were not kept, and so not searched. --trace failed keeps more.`,
  ].flatMap((note) => note || []);
}
