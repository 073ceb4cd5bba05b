import { idPartsOf } from '../../../plan/route.js';
import { looksLikeId, splitRepeat } from '../../../plan/select/id-search.js';
import type { ErrorRecord } from '../../../results/details.js';
import { failsTheRun } from '../../../results/ending.js';
import { choiceFactorsOf } from './choice-factors.js';
import { isBlockedBy, type Model, type PageFactor, type Suite } from './model.js';
import { levelsCalled, type Terms } from './search-terms.js';
import { numbersIn, type View } from './view.js';

export interface Pick {
  factor: PageFactor;
  level: number;
}

export type Test = (walk: number, code: number, digits: Int32Array) => boolean;

export function picksIn({ factors }: Suite, list: string | undefined): Pick[] {
  const numbers = numbersIn(list);
  return numbers.flatMap((factor, at) => (at % 2 === 0 ? { factor: factors[factor], level: numbers[at + 1] } : []));
}

export function listOfPicks({ factors }: Suite, picks: Pick[]): string | undefined {
  return picks.flatMap(({ factor, level }) => [factors.indexOf(factor), level]).join('.') || undefined;
}

/** For each ending's code, whether the view lets that ending through. */
export function wantedCodes({ endings, summary }: Model, suite: Suite, { outcome, failure, error }: View): boolean[] {
  return endings.map((ending, code) => {
    if (failure !== undefined && !suite.groupsOf[code]?.includes(Number(failure))) return false;
    if (error !== undefined && !isBlockedBy(summary.errors[Number(error)], suite, ending)) return false;
    if (outcome === 'failing') return failsTheRun(ending);
    return outcome === 'any' || (outcome === 'not passed' ? ending.outcome !== 'passed' : ending.outcome === outcome);
  });
}

/** Whether a walk has the view's picks, and the id or the picks of the search. */
export function choiceTest(suite: Suite, view: View, { id, picks }: Terms): Test {
  return allOf([
    ...picksIn(suite, view.picks).map(({ factor, level }) => levelTest(factor, [level])),
    ...[...picks].map(([step, texts]): Test => {
      const factor = [...suite.factors, ...choiceFactorsOf(suite)].find(({ name }) => name === step);
      if (!factor) return () => false;
      const levels = texts.flatMap((text) => levelsCalled(factor, text));
      return 'levelAt' in factor ? (walk) => levels.includes(factor.levelAt(walk) ?? -1) : levelTest(factor, levels);
    }),
    ...(id === undefined ? [] : [idTest(suite, id)]),
  ]);
}

/** Whether a walk ran a test that the search names, or has each word of the search in its id, its ending, its error or its log. */
export function wordsTest(model: Model, suite: Suite, { words, falsePicks, tests }: Terms): Test {
  const named = tests.map((position) => model.tests[position]).filter((test) => test.suite === suite.plan.name);
  // A runner's output quotes source lines, with the names of other tests. So a test's name is not looked for in logs.
  const inTexts = (word: string): Test =>
    named.length > 0 ? textTest(model, [...words, ...falsePicks].join(' '), false) : textTest(model, word, true);
  const hasWords = allOf([
    ...words.map((word) => wordTest(model, suite, word, inTexts(word))),
    ...falsePicks.map(inTexts),
  ]);
  if (named.length === 0) return hasWords;
  const walks = new Set(named.flatMap((test) => Object.values(test.walks).flat()));
  return (walk, code, digits) => walks.has(walk) || hasWords(walk, code, digits);
}

function allOf(tests: Test[]): Test {
  return (walk, code, digits) => {
    for (const test of tests) if (!test(walk, code, digits)) return false;
    return true;
  };
}

function levelTest({ dimension, levelOf }: PageFactor, levels: number[]): Test {
  const isWanted = levelOf.map((level) => Number(levels.includes(level)));
  return (_walk, _code, digits) => isWanted[digits[dimension]] === 1;
}

function idTest({ index, plan }: Suite, id: string): Test {
  if (!id.startsWith(`${plan.name}[`)) return () => false;
  // An id with moves names only the walks that took them. Several may have been shrunk to the same ones.
  const spelt = new Set(
    Object.keys(plan.taken ?? {})
      .map(Number)
      .filter((walk) => index.idOf(walk) === id),
  );
  if (spelt.size > 0) return (walk) => spelt.has(walk);
  const number = looksLikeId(id) ? index.numberOf(id) : undefined;
  if (number === undefined) return (walk, _code, digits) => index.idOf(walk, digits).startsWith(id);
  if (splitRepeat(id)[0] !== id) return (walk) => walk === number;
  const own = index.digitsOf(number).slice();
  return (_walk, _code, digits) => own.every((digit, at) => digit === digits[at]);
}

function textsOf(error: ErrorRecord | undefined): string[] {
  return error ? [`${error.name}: ${error.message}`, ...[error.cause, ...(error.errors ?? [])].flatMap(textsOf)] : [];
}

function holds(word: string, ...texts: (string | undefined)[]): boolean {
  const wanted = word.toLowerCase();
  return texts.some((text) => text?.toLowerCase().includes(wanted));
}

/** Whether a text is in a walk's error, in the error of one of its tests, or with `inLogs` in its log. */
function textTest({ stories, tests, testErrors }: Model, text: string, inLogs: boolean): Test {
  const found = [...stories.values()].filter(({ error, logs = [] }) =>
    holds(text, ...textsOf(error), ...(inLogs ? logs : []).map((line) => line.text)),
  );
  const walks = new Set(found.map(({ walk }) => walk));
  const inTestError = testErrors.map((error) => holds(text, ...textsOf(error)));
  for (const { errors = {} } of tests)
    for (const [walk, position] of Object.entries(errors)) if (inTestError[position]) walks.add(Number(walk));
  return (walk) => walks.has(walk);
}

/** Looks at each option and ending once, so that a million walks need no million ids. */
function wordTest(model: Model, suite: Suite, word: string, inTexts: Test): Test {
  if (/^#\d+$/.test(word)) return (walk) => `#${walk}` === word;
  if (holds(word, suite.plan.name)) return () => true;
  const inEnding = model.endings.map(({ outcome, step, errorClass, where, gist, reason }) =>
    holds(word, outcome, step, errorClass && `${errorClass}:`, where, gist, reason),
  );
  const parts = idPartsOf(suite.plan)
    .map(({ dimension, texts }) => ({ dimension, found: texts.map((text) => holds(word, text)) }))
    .filter(({ found }) => found.includes(true));
  const choices = choiceFactorsOf(suite).map(({ levels, shown, levelAt }) => ({
    levelAt,
    found: levels.map((id, level) => holds(word, id, shown[level])),
  }));
  const spansParts = /[[\],@]/.test(word);
  return (walk, code, digits) =>
    inEnding[code] ||
    parts.some(({ dimension, found }) => found[digits[dimension]]) ||
    choices.some(({ levelAt, found }) => found[levelAt(walk) ?? -1]) ||
    inTexts(walk, code, digits) ||
    (spansParts && holds(word, suite.index.idOf(walk, digits)));
}
