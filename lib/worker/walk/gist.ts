// An error's gist is what stays the same whenever one bug throws it: its code, and the words of its message without ids,
// numbers and picks. Errors from one line with different gists are different failures.

import { tmpdir } from 'node:os';
import { GIST } from '../../base/errors.js';
import { partsOf } from '../../base/values/moves.js';
import { isPlainObject } from '../../base/values/plain-data.js';
import { mask } from '../../base/values/secrets.js';
import type { SuiteShape } from '../../plan/plan.js';
import { pickIdsIn } from '../../plan/route.js';

const MAX_CHARACTERS_READ = 2000;
const MAX_WORDS = 60;
export const MAX_CAUSES_READ = 3;
const MAX_PICKED_TEXTS = 200;
const MAX_RECENT_GISTS = 200;

const DATE = /\b(Mon|Tue|Wed|Thu|Fri|Sat|Sun),? (\d+ )?[A-Z][a-z]{2}\b/g;
const UNIT = /(?<=\d ?)(ms|[nuµ]s|s|sec|min|h|[kKMGT]i?B|B)\b|(?<=\d [a-z]+)(ies|y|s)\b/g;
const WORD = /[^\s!-,./:-@[-^`{-~]+/g;
/** Matches a number or an id: a word with a digit, a run of hexadecimal letters, or letters that no language puts together. */
const ID = /\d|^[a-f]{8,}$|[b-df-hj-np-tv-xz]{6}|([A-Z][a-z]{1,2}){2}[A-Z]/;
/** A boolean or a null inside an option that is stored as JSON. */
const INNER_WORD = /(?<=[:,[])(true|false|null)(?=[,\]}])/g;
/** A printed list or object with no other inside it. One word in brackets is taken for a label, unless it is a literal. */
const DATA = /[[{](?!(?!true|false|null|undefined)[A-Za-z][\w-]*[\]}])[^[\]{}]*([\]}]|$)/g;
const WORD_CHARACTER = /[A-Za-z\d]/;
/** Digits and punctuation are in no gist anyway. */
const HAS_WORDS = /[^\s!-@[-`{-~]/;

const optionWords = new WeakMap<object, Set<string>>();
/** For each suite, the gists of the texts that were seen lately. */
const recentGists = new WeakMap<object, Map<string, string>>();

/** `picks` are the values that the walk has picked so far. */
export function gistOf(thrown: unknown, picks: object, shape: Pick<SuiteShape, 'dimensions'>): string | undefined {
  try {
    const own = (thrown as { [GIST]?: string } | undefined)?.[GIST];
    if (own !== undefined) return mask(own) || undefined;
    const [codes, said] = readError(thrown);
    const text = shape.dimensions.some(({ moves }) => moves) ? withoutData(said) : said;
    return (codes + gistOfText(text, picks, shape).split(' ', MAX_WORDS).join(' ')).trimEnd() || undefined;
  } catch {
    // A thrown value or a pick may throw when it is looked at.
    return undefined;
  }
}

/** The words of any text that are no ids, numbers or picks. The text's secrets must be masked already. */
export function gistOfText(said: string, picks: object, shape: Pick<SuiteShape, 'dimensions'>): string {
  const text = said && textsIn(picks).reduce(without, said);
  // Most messages differ from an earlier one only in their numbers.
  const key = text.replace(/\d+/g, '0');
  const recent = recentGists.get(shape) ?? new Map<string, string>();
  if (!recent.has(key)) {
    if (key.length > MAX_CAUSES_READ * (MAX_CHARACTERS_READ + 1)) return wordsOf(text, shape);
    if (recent.size >= MAX_RECENT_GISTS) recent.clear();
    recentGists.set(shape, recent.set(key, wordsOf(text, shape)));
  }
  return recent.get(key) as string;
}

/** Each series of moves leads to another state. So a message that prints a part of the state would make many failures of one bug. */
function withoutData(said: string): string {
  const shorter = said.replace(DATA, ' ');
  return shorter === said ? said : withoutData(shorter);
}

/** The codes and the messages of an error and its causes. */
function readError(thrown: unknown): [codes: string, said: string] {
  let [codes, said] = ['', ''];
  for (let error = thrown, depth = 0; error && depth < MAX_CAUSES_READ; depth++) {
    const { message = typeof error === 'string' ? error : '', code, cause } = error as Error & { code?: unknown };
    if (isComparison(error)) break;
    if (typeof code === 'string' || typeof code === 'number') codes += `[${mask(String(code)).slice(0, 40)}] `;
    if (typeof message === 'string') said += `${mask(message).slice(0, MAX_CHARACTERS_READ)}\n`;
    error = cause;
  }
  return [codes, said];
}

/**
 * Whether an error is an assertion's comparison. Its message prints the compared values, which become symptoms and are
 * kept out of the gist.
 */
export function isComparison(error: NonNullable<unknown>): boolean {
  if (typeof error !== 'object') return false;
  const { name, generatedMessage } = error as { name?: unknown; generatedMessage?: unknown };
  return generatedMessage !== false && (name === 'AssertionError' || 'matcherResult' in error || 'actual' in error);
}

/** The strings in a walk's picks, longest first. */
function textsIn(picks: object): string[] {
  const texts: string[] = [];
  const values = Object.values(picks);
  for (let at = 0; at < values.length && at < MAX_PICKED_TEXTS; at++) {
    const value = values[at];
    if (typeof value === 'string' && HAS_WORDS.test(value)) texts.push(value);
    else if (Array.isArray(value)) values.push(...value.slice(0, MAX_PICKED_TEXTS));
    else if (isPlainObject(value)) values.push(...Object.entries(value).slice(0, MAX_PICKED_TEXTS).flat());
    else if (typeof value === 'boolean' || value === null || value === undefined) texts.push(String(value));
  }
  return texts.sort((a, b) => b.length - a.length);
}

/** Takes a pick out of a message, as it is or as JSON writes it, except where it is part of a longer word. */
function without(message: string, pick: string): string {
  const remove = (text: string, form: string): string =>
    text.replaceAll(form, (found, at: number) => {
      const joins = (inner: string, outer = ' '): boolean => WORD_CHARACTER.test(inner) && WORD_CHARACTER.test(outer);
      return joins(found[0], text[at - 1]) || joins(found[found.length - 1], text[at + found.length]) ? found : ' ';
    });
  const start = pick.slice(0, MAX_CHARACTERS_READ);
  // The end of a long pick may have been cut off with the message.
  if (start.length > 100 && message.includes(start.slice(0, 100)) && !message.includes(pick))
    return message.slice(0, message.indexOf(start.slice(0, 100)));
  const plain = message.includes(pick) ? remove(message, pick) : message;
  return plain.includes('\\') ? remove(plain, JSON.stringify(start).slice(1, -1)) : plain;
}

function wordsOf(text: string, shape: Pick<SuiteShape, 'dimensions'>): string {
  const options = optionWordsOf(shape);
  // These folders differ between machines, and the name of a temporary folder is random.
  const [before, ...inTemporary] = text.replaceAll(process.cwd(), ' ').split(tmpdir());
  const portable = [before, ...inTemporary.map((rest) => rest.replace(/^[\\/][^\\/\s'"]*/, ''))].join(' ');
  const words = portable.replace(DATE, ' ').replace(UNIT, '').match(WORD) ?? [];
  return words
    .flatMap((word) => (ID.test(word) || options.has(word) ? [] : word.split(/[-_]/)))
    .filter((word) => word !== '' && !options.has(word))
    .join(' ');
}

/**
 * The words of all the suite's options. They are removed from every walk's gist, not only where picked, since a fixed
 * message may happen to hold one.
 */
function optionWordsOf(shape: Pick<SuiteShape, 'dimensions'>): Set<string> {
  let words = optionWords.get(shape);
  if (!words) {
    // The options of an exploring step are whole sequences, which differ from plan to plan. Its moves' options do not.
    // A race lists its actors as its moves.
    const ids = shape.dimensions.flatMap(({ kind, options, moves }) =>
      moves
        ? moves.flat().flatMap((move) => (kind === 'race' ? move : (partsOf(move)[1] ?? [])))
        : options.flatMap((option) => pickIdsIn('', option).map(([, id]) => id)),
    );
    // `textsIn` takes these words out for a walk that has them inside a pick, so they have to go for the others too.
    const inner = shape.dimensions.flatMap(({ options }) =>
      options.flatMap(({ value = '' }) => value.match(INNER_WORD) ?? []),
    );
    words = new Set([...ids.map((id) => id.replaceAll('"', '')), ...inner]);
    optionWords.set(shape, words);
  }
  return words;
}
