// One assertion, or one test, can fail for many reasons, and a report shows them as one failure. A failure's symptoms tell
// those reasons apart, so that a baseline which knows one of them does not excuse another. Like gists, they hold no ids,
// numbers or picks.

import { createHash } from 'node:crypto';
import { isDeepStrictEqual, types } from 'node:util';
import { GIST } from '../../base/errors.js';
import { withoutSpaces } from '../../base/same-lines.js';
import { mask } from '../../base/values/secrets.js';
import { show } from '../../base/values/show.js';
import { recordsValues } from '../../plan/generated-steps.js';
import type { SuiteShape } from '../../plan/plan.js';
import type { ErrorRecord } from '../../results/details.js';
import { FailedTests } from './failed-tests.js';
import { gistOfText, isComparison, MAX_CAUSES_READ } from './gist.js';

const MAX_DEPTH = 12;
const MAX_CHARACTERS_READ = 100_000;
const MAX_PATHS = 20;
const MAX_LENGTH = 120;
/** Later places in an array count as one, so that a long array has few symptoms. */
const INDEXES_TOLD_APART = 10;

const NO_OPTIONS = { dimensions: [] };

type Words = (text: string) => string;
type Shape = Pick<SuiteShape, 'dimensions'>;

const exploringParts = new WeakMap<Shape, Shape>();

/** Other options than the walk's own stay in a symptom: `admin` for `guest` is not `user` for `guest`. But a suite that explores takes options by chance. */
function exploringPartOf(shape: Shape): Shape {
  if (!exploringParts.has(shape))
    exploringParts.set(shape, { dimensions: shape.dimensions.some(({ moves }) => moves) ? shape.dimensions : [] });
  return exploringParts.get(shape) as Shape;
}

/** The symptoms of what a step has thrown: one for each failed test, or for each path at which an assertion's values differ. */
export function symptomsOf(thrown: unknown, picks: object, shape: Shape): string[] | undefined {
  const words: Words = (text) => gistOfText(mask(text).slice(0, MAX_CHARACTERS_READ), picks, exploringPartOf(shape));
  try {
    if (FailedTests.is(thrown)) return thrown.wholeErrors.map((error) => symptomOfTest(error, words));
    // A server's crash has the same symptoms, whichever assertion has failed because of it.
    if (isObject(thrown) && GIST in thrown) return undefined;
    let error = thrown;
    for (let depth = 0; depth < MAX_CAUSES_READ && isObject(error); depth++) {
      // Jest keeps the two values one level down.
      const compared = (error as { matcherResult?: object }).matcherResult ?? error;
      if ('actual' in compared && 'expected' in compared)
        return differences(compared.actual, compared.expected, recordsValues(shape) ? undefined : words);
      if (isComparison(error)) return [shortened(wordsByLine(String((error as Error).message), words))];
      const { errors, cause } = error as AggregateError;
      if (Array.isArray(errors)) return fewOf(new Set(errors.map((part) => shortened(`has ${describe(part, words)}`))));
      error = cause;
    }
    return undefined;
  } catch {
    // A value or a pick may throw when it is looked at.
    return ['a value that cannot be read'];
  }
}

/** Another runner gives only text, so the test's line and the words of its message and diff have to do. */
function symptomOfTest({ name, message, location }: ErrorRecord, words: Words): string {
  const line = location && [withoutSpaces(location.text ?? String(location.line)), location.occurrence];
  return shortened(`${name}: ${wordsByLine(message, words)}`, line);
}

/** A line counts once, however often it is repeated, and keeps the `+` or `-` that it has in a diff. */
function wordsByLine(message: string, words: Words): string {
  const lines = message.split('\n').flatMap((line) => {
    const own = words(line);
    return own ? (/^\s*([+-] )/.exec(line)?.[1] ?? '') + own : [];
  });
  return [...new Set(lines)].join(' / ');
}

/** Without `words` it gives only the paths, since what is found there would differ for each generated value. */
function differences(actual: unknown, expected: unknown, words: Words | undefined): string[] {
  const found = new Set<string>();
  const seen = new Set<unknown>();
  const visit = (own: unknown, wanted: unknown, path: string, depth: number): void => {
    const isAlike = isObject(own) && isObject(wanted) && tagOf(own) === tagOf(wanted) && depth < MAX_DEPTH;
    const [ownParts, wantedParts] = isAlike ? [partsOf(own), partsOf(wanted)] : [];
    const differing =
      ownParts && wantedParts
        ? [...new Set([...ownParts.keys(), ...wantedParts.keys()])].filter(
            (key) => !isDeepStrictEqual(ownParts.get(key), wantedParts.get(key)),
          )
        : [];
    if (differing.length === 0) found.add(shortened(words ? `${path} is ${describe(own, words)}` : path));
    // Values that hold themselves would be gone through at every depth.
    else if (seen.has(own)) found.add(shortened(`${path} differs`));
    else {
      seen.add(own);
      for (const key of differing) visit(ownParts?.get(key), wantedParts?.get(key), path + stepTo(key), depth + 1);
    }
  };
  visit(actual, expected, 'actual', 0);
  return fewOf(found);
}

/** A short list of symptoms. A long one becomes a single symptom with a hash, so that no change in it goes unseen. */
function fewOf(symptoms: Set<string>): string[] {
  const all = [...symptoms].sort();
  return all.length > MAX_PATHS ? [shortened(`${all[0]}, and many more differences`, all)] : all;
}

const isObject = (value: unknown): value is object => typeof value === 'object' && value !== null;
const tagOf = (value: object): string => Object.prototype.toString.call(value).slice('[object '.length, -1);

/** The values inside a map, an array or an object. Anything else, such as a date or a buffer, is compared as a whole. */
function partsOf(value: object): Map<unknown, unknown> | undefined {
  if (types.isMap(value)) return value;
  if (Array.isArray(value)) return new Map(value.entries());
  return tagOf(value) === 'Object' ? new Map(Object.entries(value)) : undefined;
}

function stepTo(key: unknown): string {
  if (typeof key === 'number') return Number.isInteger(key) && key < INDEXES_TOLD_APART ? `[${key}]` : '[…]';
  const name = typeof key === 'string' ? mask(key).slice(0, MAX_LENGTH) : show(key);
  // A key may be an id, but `line2` is none. A field keeps its name even if a pick has that word too.
  return `.${/^[A-Za-z]+\d$/.test(name) ? name : gistOfText(name, {}, NO_OPTIONS).replaceAll(' ', '_') || '…'}`;
}

/** The gist of a value. */
function describe(value: unknown, words: Words): string {
  if (value === '') return 'empty';
  if (typeof value === 'string') return `text: ${wordsByLine(value, words) || '…'}`;
  if (typeof value === 'bigint' || Number.isFinite(value)) return 'a number';
  if (!isObject(value)) return show(value);
  if (types.isNativeError(value)) return `${value.name}: ${words(value.message)}`;
  return ArrayBuffer.isView(value) ? tagOf(value) : `${tagOf(value)}: ${words(show(value)) || '…'}`;
}

/** A text of a length that can be read. A hash stands for the rest of it, and for anything `unseen` that must also agree. */
function shortened(text: string, unseen?: unknown): string {
  if (text.length <= MAX_LENGTH && unseen === undefined) return text;
  const hash = createHash('sha256')
    .update(JSON.stringify([text, unseen]))
    .digest('hex')
    .slice(0, 8);
  return `${text.slice(0, MAX_LENGTH).toWellFormed()} #${hash}`;
}
