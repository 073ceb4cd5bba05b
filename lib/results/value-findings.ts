// Decides which walks with generated values have the same bug. A worker asks this to choose the walks that it shrinks, and
// the reader of a run to sort all failed walks into failures.

import * as z from 'zod/mini';
import { count } from '../base/schema.js';
import { spellingIn } from '../base/values/generated/value-ids.js';
import { readable } from '../base/values/readable.js';
import { valuesIn } from '../plan/generated-steps.js';
import type { SuiteShape } from '../plan/plan.js';
import { Shrinking } from './sequences.js';

/** What a summary says about the search for a failure's smallest values. */
export const ValueShrinking = z.extend(z.pick(Shrinking, { unshrunk: true, isUnsteady: true, needs: true }), {
  /** The same values have also failed without the picks of `needs`, so those are only one way to the failure. */
  hasOtherWays: z.optional(z.boolean()),
  /** Set if the values that fail follow a numeric pick: the picks with which some value fails in this way. */
  needsWithOtherValues: Shrinking.shape.needs,
  /** The failure's walks that took the `examples` of a generated step: their values, each as a literal by its step's name. */
  examples: z.optional(z.array(z.record(z.string(), z.string()))),
  /** For each step or action whose value cannot be stored: the seed by which that value is kept. */
  seeds: z.optional(z.record(z.string(), count)),
});
export type ValueShrinking = z.infer<typeof ValueShrinking>;

/** One failed walk, as far as it takes to compare it with another of the same step, class and line. */
export class FailedValues {
  private words?: { all: string[]; letters: Set<string>; tokens: Set<string> };
  private knownSize?: [moves: number, length: number, magnitude: number, text: string];

  constructor(
    private readonly suite: SuiteShape,
    readonly gist: string,
    /** It is called only if the gists differ or sizes are compared, which most walks never need. */
    private readonly choicesOf: () => readonly string[][],
    readonly shrinking?: Shrinking,
  ) {}

  /** The words of the gist that cannot have come from the values. A word of one small letter may be a whole value. */
  get ownGist(): string {
    return this.read()
      .all.filter((word) => !this.mayBeFromValues(word) && !/^[a-z]$/.test(word))
      .join(' ');
  }

  /** Whether the two errors say the same, apart from what they quote of their values. */
  isAlike(other: FailedValues): boolean {
    return this.gist === other.gist || (this.isWithin(other) && other.isWithin(this));
  }

  /** Whether the two errors begin or end alike. That has to do where a line throws a new message for nearly every value. */
  resembles(other: FailedValues): boolean {
    const [own, its] = [this.gist.split(' '), other.gist.split(' ')];
    return own[0] === its[0] || own.at(-1) === its.at(-1) || Math.max(own.length, its.length) === 1;
  }

  /** Whether these values are expected to fail with the picks of another walk too. */
  covers(digits: ArrayLike<number>): boolean {
    const { needs } = this.shrinking ?? {};
    const isMet = ({ name, options }: SuiteShape['dimensions'][number], at: number): boolean =>
      !Object.hasOwn(needs ?? {}, name) || needs?.[name].includes(options[digits[at]].id) === true;
    return !needs || this.suite.dimensions.every(isMet);
  }

  /** Below 0 if this walk has fewer moves than the other, or as many and smaller values. */
  compareSize(other: FailedValues): number {
    const [own, its] = [this.size, other.size];
    return own[0] - its[0] || own[1] - its[1] || own[2] - its[2] || (own[3] < its[3] ? -1 : Number(own[3] > its[3]));
  }

  /** Sorts the best example first: one that was shrunk and fails every time, and then the smallest. */
  static compare(a: FailedValues, b: FailedValues): number {
    const rankOf = ({ shrinking }: FailedValues): number => {
      if (shrinking?.from !== undefined) return Number(shrinking.isUnsteady === true);
      return shrinking?.unshrunk === 'unrepeatable' ? 2 : shrinking ? 3 : 4;
    };
    return rankOf(a) - rankOf(b) || a.compareSize(b);
  }

  private get size(): NonNullable<FailedValues['knownSize']> {
    if (!this.knownSize) {
      const choices = this.choicesOf();
      const values = valuesIn(this.suite, choices);
      const picked = values.filter(({ action }) => action === undefined).length;
      const text = values.map(({ id }) => spellingIn(id)).join(' ');
      let magnitude = 0;
      // A number counts as one character, so that a value with fewer parts is smaller however large its numbers are.
      const shape = text.replace(/"[^"]*"|-?\d[\d.]*(e[+-]\d+)?/g, (token) => {
        if (token[0] === '"') return unescape(token);
        magnitude += Math.abs(Number.parseFloat(token));
        return '0';
      });
      // A minus sign would sort before the digits, and call -1 smaller than 1.
      this.knownSize = [choices.flat().length - picked, shape.length, magnitude, text.replaceAll('-', '~')];
    }
    return this.knownSize;
  }

  /** A gist leaves out the whole strings of its walk's picks, even where the message only happens to have that word. */
  private isWithin(other: FailedValues): boolean {
    const { all, tokens } = other.read();
    return this.read().all.every((word) => all.includes(word) || tokens.has(word) || this.mayBeFromValues(word));
  }

  /** A message may quote a part of a string, or the string in capitals or backwards. So only a word's letters are compared. */
  mayBeFromValues(word: string): boolean {
    const { letters, tokens } = this.read();
    return tokens.has(word) || [...word.toLowerCase()].every((letter) => letters.has(letter));
  }

  private read(): NonNullable<FailedValues['words']> {
    if (!this.words) {
      const parts = valuesIn(this.suite, this.choicesOf()).flatMap(({ id }) => id.match(/"[^"]*"|[A-Za-z_$]+/g) ?? []);
      const strings = parts.filter((part) => part[0] === '"');
      this.words = {
        all: this.gist.split(' '),
        // A message may have a line break as it is, or as `\n`.
        letters: new Set(strings.flatMap((text) => [...(unescape(text) + readable(text)).toLowerCase()])),
        tokens: new Set(parts.flatMap((part) => unescape(part).split(/[\s"]+/))),
      };
    }
    return this.words;
  }
}

/** Whether a worker has singled a walk out: it has shrunk the walk, or would have if any time had been left. */
export function isSingledOut(shrinking: Shrinking | undefined): boolean {
  return shrinking?.from !== undefined || shrinking?.unshrunk === 'spent';
}
