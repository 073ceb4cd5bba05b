// Reads the text of a search: an id, or picks as `--pick` takes them and words, in any mix.

import { optionsCalled, stepNamedBy } from '../../../plan/select/pick-text.js';
import type { Factor } from '../../../results/factors.js';
import type { Suite } from './model.js';

export interface Terms {
  /** A walk's id, or the start of one. */
  id?: string;
  /** For each step, the texts of its wanted options. They are alternatives. */
  picks: Map<string, string[]>;
  /** In lower case. */
  words: string[];
  /** Words like `size=3`, where the step has no such option. They must not match `size=30` in an id. */
  falsePicks: string[];
}

/** The levels of a factor that a text names. */
export function levelsCalled({ levels }: Factor, text: string): number[] {
  return optionsCalled(
    text,
    levels.map((id, level) => ({ id, level })),
  ).map(({ level }) => level);
}

export function termsOf(search: string, suites: Suite[]): Terms {
  // An id may have been copied from a command, with the shell's quotes.
  const text = search.trim().replace(/^'(.*)'$/s, '$1');
  const terms: Terms = { picks: new Map(), words: [], falsePicks: [] };
  if (suites.some(({ plan }) => text.startsWith(`${plan.name}[`))) return { ...terms, id: text };
  const factors = suites.flatMap((suite) => suite.factors);
  const names = factors.map(({ name }) => name);

  for (let rest = text; rest !== ''; ) {
    const step = stepNamedBy(rest, names);
    // An option may hold spaces, so the longest text that names one is taken.
    const ends = [...rest.matchAll(/\S(?=\s|$)/g)].map(({ index }) => index + 1);
    const optionTo = (end: number): string => rest.slice(`${step}=`.length, end);
    const pickEnd = ends.findLast(
      (end) =>
        step !== undefined &&
        end > step.length &&
        factors.some((factor) => factor.name === step && levelsCalled(factor, optionTo(end)).length > 0),
    );
    if (step !== undefined && pickEnd) terms.picks.set(step, [...(terms.picks.get(step) ?? []), optionTo(pickEnd)]);
    else terms[step === undefined ? 'words' : 'falsePicks'].push(rest.slice(0, ends[0]).toLowerCase());
    rest = rest.slice(pickEnd ?? ends[0]).trimStart();
  }
  return terms;
}
