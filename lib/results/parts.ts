// One line can throw errors with many gists. Each is a failure of its own, up to a limit, beyond which they are folded.

import type { Ranges } from '../search/space/ranges.js';
import { type Ending, OTHER_GISTS } from './ending.js';
import { wayWithoutGist } from './groups.js';
import type { OutcomeTable } from './outcome-table.js';

/** The most failures that one step, class and line are split into. */
export const MAX_PARTS = 10;
/** If this many gists differ in only one word, they are taken for one message with a name in it. */
const LEAST_ALIKE = 3;

/** Maps a gist to its `part`: the failure of its line that it belongs to. */
type Folding = (gist: string) => string;

/** Sets the `part` of the endings in `tables`, by what the walks of the first table show. Later tables then agree with it. */
export function foldGists(tables: OutcomeTable[], walks: Ranges): void {
  const [table] = tables;
  const gistsByWay = new Map<string, Map<string, number>>();
  const countsOf = (ending: Ending): Map<string, number> => {
    const counts = gistsByWay.get(wayWithoutGist(ending)) ?? new Map<string, number>();
    gistsByWay.set(wayWithoutGist(ending), counts);
    return counts;
  };
  const counts = table.endings.map((ending) => (ending.errorClass === undefined ? undefined : countsOf(ending)));
  for (const [code, { gist = '' }] of table.endings.entries()) counts[code]?.set(gist, 0);
  if ([...gistsByWay.values()].some(({ size }) => size > MAX_PARTS))
    table.forEachRun(walks, (first, end, code) => {
      const { gist = '' } = table.endings[code];
      counts[code]?.set(gist, (counts[code].get(gist) as number) + end - first);
    });

  const foldings = new Map([...gistsByWay].map(([way, counts]) => [way, foldingOf(counts)]));
  for (const { endings } of tables) {
    for (const [code, ending] of endings.entries()) {
      const part = foldings.get(wayWithoutGist(ending))?.(ending.gist ?? '');
      if (part !== ending.part) endings[code] = { ...ending, part };
    }
  }
}

function foldingOf(counts: Map<string, number>): Folding | undefined {
  // A run of format 1 has no gists, but the rounds that explain it do.
  if (counts.size === 1 && counts.has('')) return () => '';
  if (counts.size <= MAX_PARTS) return undefined;
  const alike = new Map<string, number>();
  for (const pattern of [...counts.keys()].flatMap(patternsOf)) alike.set(pattern, (alike.get(pattern) ?? 0) + 1);
  const generalised: Folding = (gist) =>
    patternsOf(gist)
      .filter((pattern) => (alike.get(pattern) ?? 0) >= LEAST_ALIKE)
      .sort((a, b) => (alike.get(b) as number) - (alike.get(a) as number))[0] ?? gist;

  const sizes = new Map<string, number>();
  for (const [gist, count] of counts) sizes.set(generalised(gist), (sizes.get(generalised(gist)) ?? 0) + count);
  if (sizes.size <= MAX_PARTS) return generalised;
  sizes.delete(OTHER_GISTS);
  const largest = [...sizes].sort(([a, left], [b, right]) => right - left || (a < b ? -1 : 1));
  const kept = new Set(largest.slice(0, MAX_PARTS - 1).map(([part]) => part));
  return (gist) => (kept.has(generalised(gist)) ? generalised(gist) : OTHER_GISTS);
}

/**
 * The patterns made by replacing each word of a gist in turn with `*`. A one-word gist has none, since any other word
 * would fit.
 */
function patternsOf(gist: string): string[] {
  const words = gist.split(' ');
  return words.length < 2 ? [] : words.map((_, at) => words.with(at, '*').join(' '));
}
