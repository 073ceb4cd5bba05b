import { pickIdsOf } from '../../plan/route.js';
import { type Ending, MAX_SYMPTOM_LISTS, OTHER_GISTS, OTHER_SYMPTOMS } from '../../results/ending.js';
import { type Group, hasMoves, partOf } from '../../results/groups.js';
import { append, membersOf, packRanges, type Ranges, sizeOf } from '../../search/space/ranges.js';
import { isAtTestsStep } from '../read/failure-identity.js';
import type { RunResults } from '../read/run-results.js';
import type { RecordedFailure } from './history-records.js';
import { sequenceSymptomsOf } from './sequence-traits.js';

/** All that a failure's walks showed beyond its key. It is read from their endings, so it does not depend on the examples. */
export function symptomsOf(results: RunResults, group: Group): NonNullable<RecordedFailure['symptoms']> {
  if (hasMoves(group)) return sequenceSymptomsOf(results, group).map((text) => ({ text }));
  const { suite, ending, walks } = group;
  const walksByText = new Map<string, Ranges>();
  const add = (text: string, first: number, end: number): void => {
    if (!walksByText.has(text)) walksByText.set(text, []);
    append(walksByText.get(text) as Ranges, first, end);
  };
  if (isAtTestsStep(group) && !ending.tests) {
    // Such a failure names no file: the step's `env` has failed or, in a run of release 0.2, the file has timed out.
    for (const walk of membersOf(walks))
      add(`in ${pickIdsOf(suite.plan, suite.digitsOf(walk))[ending.step as string]}`, walk, walk + 1);
  } else {
    const lists = new Set<string>();
    results.table.forEachRun(walks, (first, end, code) => {
      const texts = textsOf(results.table.endings[code], ending.tests?.[0]);
      lists.add(texts.join('\n'));
      for (const text of texts) add(text, first, end);
    });
    // With too many symptoms, record only that fact. Which ones were kept depends on how the walks were dealt out, and
    // would differ between runs.
    if (lists.size > MAX_SYMPTOM_LISTS || walksByText.has(OTHER_SYMPTOMS)) return [{ text: OTHER_SYMPTOMS }];
  }
  return [...walksByText]
    .sort(([a], [b]) => (a < b ? -1 : 1))
    .map(([text, own]) => ({ text, ranks: sizeOf(own) < sizeOf(walks) ? packRanges(suite.ranksOf(own)) : undefined }));
}

function textsOf(ending: Ending, test: string | undefined): string[] {
  const { symptoms = [], tests = [], gist } = ending;
  if (test !== undefined) return symptoms.filter((_, at) => tests[at] === test);
  // The rare gists of one line share a key.
  return partOf(ending) === OTHER_GISTS && gist
    ? [gist === OTHER_GISTS ? OTHER_SYMPTOMS : gist, ...symptoms]
    : symptoms;
}
