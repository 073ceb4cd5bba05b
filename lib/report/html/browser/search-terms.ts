// Reads the text of a search: an id, or words and picks in any mix. Picks may be written as `--pick` takes them, as an id
// lists them, or as a card does: `fs=xfs op=3`, `fs=xfs,op=3` and `fs=xfs and op is 3 or 4`.

import { optionsCalled, stepNamedBy } from '../../../plan/select/pick-text.js';
import { choiceFactorsOf } from './choice-factors.js';
import type { Model, PageFactor } from './model.js';
import { testsNamed } from './tests.js';

export interface Terms {
  /** A walk's id, or the start of one. */
  id?: string;
  /** For each step, the texts of its wanted options. They are alternatives. */
  picks: Map<string, string[]>;
  words: string[];
  /** Words like `size=3`, where the step has no such option. They must not match `size=30` in an id. */
  falsePicks: string[];
  /** The positions of the tests whose titles have all the words. */
  tests: number[];
  /** Why the search cannot be made. */
  mistake?: string;
}

type Factor = Pick<PageFactor, 'name' | 'levels' | 'shown'>;

/** What may stand between two picks, or between two options of one step. */
const JOINT = /^[\s,]*(?:(and|or)(?:\s+|$))?/i;

/** The levels of a factor that a text names. */
export function levelsCalled({ levels, shown }: Factor, text: string): number[] {
  const options = levels.map((id, level) => ({ id, level }));
  return optionsCalled(text, options, ({ level }) => shown[level] === text).map(({ level }) => level);
}

/** The longest start of a text that names an option of a step, since an option may hold spaces and commas. */
function optionAt(text: string, step: string, factors: Factor[]): string | undefined {
  const own = factors.filter(({ name }) => name === step);
  return [...text.matchAll(/(?<!\s)(?=[\s,]|$)/g)]
    .map(({ index }) => text.slice(0, index))
    .findLast((option) => own.some((factor) => levelsCalled(factor, option).length > 0));
}

/** The step whose `name=` or `name is ` starts a text, and the text after that. */
function stepAt(text: string, factors: Factor[]): { step: string; rest: string; isStated: boolean } | undefined {
  const names = factors.map(({ name }) => name);
  const picked = stepNamedBy(text, names);
  if (picked !== undefined) return { step: picked, rest: text.slice(`${picked}=`.length), isStated: false };
  const step = names.find((name) => text.startsWith(`${name} is `));
  const rest = text.slice(`${step} is `.length);
  // `size is wrong` may be the words of an error.
  return step !== undefined && optionAt(rest, step, factors) ? { step, rest, isStated: true } : undefined;
}

/** Reads the pick at the start of a text into `terms`, with any further options of its step. It gives the rest of the text. */
function readPick(text: string, factors: Factor[], terms: Terms): string | undefined {
  const start = stepAt(text, factors);
  if (!start) return undefined;
  const { step, isStated } = start;
  let { rest } = start;
  let option = optionAt(rest, step, factors);
  if (option === undefined) {
    const { index: end = 0 } = /[\s,]|$/.exec(rest) ?? {};
    terms.falsePicks.push(`${step}=${rest.slice(0, end)}`);
    return rest.slice(end).replace(JOINT, '');
  }
  while (option !== undefined) {
    terms.picks.set(step, [...(terms.picks.get(step) ?? []), option]);
    const [joint, word = ''] = JOINT.exec(rest.slice(option.length)) as string[];
    rest = rest.slice(option.length + joint.length);
    const [next, isOr] = [stepAt(rest, factors), word.toLowerCase() === 'or'];
    const mayGoOn = !next && rest !== '' && (isOr || (isStated && joint.includes(',')));
    option = mayGoOn ? optionAt(rest, step, factors) || undefined : undefined;
    if (isOr && rest !== '' && option === undefined && next?.step !== step)
      terms.mistake = `"or" can only join options of one step, and what follows it is no option of ${step}.`;
  }
  return rest;
}

export function termsOf(search: string, model: Model): Terms {
  // An id may have been copied from a command, with the shell's quotes.
  const text = search.trim().replace(/^'(.*)'$/s, '$1');
  const terms: Terms = { picks: new Map(), words: [], falsePicks: [], tests: [] };
  if (model.suites.some(({ plan }) => text.startsWith(`${plan.name}[`))) return { ...terms, id: text };
  const factors = model.suites.flatMap((suite): Factor[] => [...suite.factors, ...choiceFactorsOf(suite)]);

  for (let rest = text; rest !== ''; ) {
    const afterPick = readPick(rest, factors, terms);
    if (afterPick !== undefined) {
      rest = afterPick;
      continue;
    }
    const [word] = rest.split(/\s/, 1);
    rest = rest.slice(word.length).trimStart();
    // A card's title has a `›` between its suite and its step.
    if (word !== '›' && (word.toLowerCase() !== 'and' || !stepAt(rest, factors))) terms.words.push(word);
  }
  const words = [...terms.words, ...terms.falsePicks];
  return words.length > 0 ? { ...terms, tests: testsNamed(model, words) } : terms;
}
