import { idPartsOf } from '../../../plan/route.js';
import { failsTheRun, type Outcome } from '../../../results/ending.js';
import type { Factor } from '../../../results/factors.js';
import type { Model, Suite } from './model.js';

export interface Pick {
  factor: Factor;
  level: number;
}

export interface Filter {
  outcome: Outcome | 'any' | 'failing' | 'not passed';
  suite?: Suite;
  group?: number;
  /** Picks that a walk of `suite` must have. */
  picks?: Pick[];
}

type Test = (walk: number, code: number, digits: Int32Array) => boolean;

/** For each ending's code, whether the filter lets that ending through. */
export function wantedCodes({ endings }: Model, { groupOf }: Suite, { outcome, group }: Filter): boolean[] {
  return endings.map((ending, code) => {
    if (group !== undefined && groupOf[code] !== group) return false;
    if (outcome === 'failing') return failsTheRun(ending);
    return outcome === 'any' || (outcome === 'not passed' ? ending.outcome !== 'passed' : ending.outcome === outcome);
  });
}

/** A walk matches if it has the picks, and each word is in its id, its ending or its error. */
export function testFor(model: Model, suite: Suite, { picks = [] }: Filter, query: string): Test {
  const words = query
    .toLowerCase()
    .replace(/^\s*'|'\s*$/g, '')
    .split(/\s+/)
    .filter(Boolean);
  const tests = [...picks.map(pickTest), ...words.map((word) => wordTest(model, suite, word))];
  return (walk, code, digits) => {
    for (const test of tests) if (!test(walk, code, digits)) return false;
    return true;
  };
}

function pickTest({ factor: { dimension, levelOf }, level }: Pick): Test {
  return (_walk, _code, digits) => levelOf[digits[dimension]] === level;
}

/** Looks at each option and ending once, so that a million walks need no million ids. */
function wordTest({ endings, groups, stories }: Model, suite: Suite, word: string): Test {
  if (/^#\d+$/.test(word)) return (walk) => `#${walk}` === word;
  // `size=4` means that pick, and not also `size=4096`.
  const exact = suite.factors.flatMap((factor) =>
    factor.levels.flatMap((id, level) =>
      `${factor.name}=${id}`.toLowerCase() === word ? pickTest({ factor, level }) : [],
    ),
  );
  if (exact.length > 0) return (walk, code, digits) => exact.some((test) => test(walk, code, digits));

  const has = (...texts: (string | undefined)[]): boolean => texts.some((text) => text?.toLowerCase().includes(word));
  if (has(suite.plan.name)) return () => true;
  const inEnding = endings.map(({ outcome, step, errorClass, where, reason }) =>
    has(outcome, step, errorClass, where, reason),
  );
  const inExample = endings.map((_, code) => has(groups[suite.groupOf[code]]?.message));
  const inStory = new Map(
    [...stories].map(([walk, { error, logs = [] }]) => [walk, has(error?.message, ...logs.map(({ text }) => text))]),
  );
  const parts = idPartsOf(suite.plan)
    .map(({ dimension, texts }) => ({ dimension, found: texts.map((text) => has(text)) }))
    .filter(({ found }) => found.includes(true));
  const spansParts = /[[\],@]/.test(word);
  return (walk, code, digits) =>
    inEnding[code] ||
    parts.some(({ dimension, found }) => found[digits[dimension]]) ||
    (inStory.get(walk) ?? inExample[code]) ||
    (spansParts && has(suite.index.idOf(walk, digits)));
}
