import { randomInt } from 'node:crypto';
import { UsageError } from '../../../base/errors.js';
import { suggest } from '../../../base/nearest.js';
import { quoted } from '../data/file-error.js';
import type { FileSettings } from './cover-file.js';
import { WRITERS } from './output.js';

/** The long flags, as they were typed. */
export type Flags = Record<string, string | true | undefined>;

export interface Invocation extends FileSettings {
  path: string;
  format: keyof typeof WRITERS;
  stats: boolean;
  strict: boolean;
}

const PICT_FLAGS: Record<string, [long: string, value: 'needed' | 'optional' | 'none']> = {
  o: ['strength', 'needed'],
  d: ['separator', 'needed'],
  a: ['aliasSeparator', 'needed'],
  n: ['negativePrefix', 'needed'],
  e: ['include', 'needed'],
  f: ['format', 'needed'],
  r: ['seed', 'optional'],
  c: ['caseSensitive', 'none'],
  s: ['stats', 'none'],
  // PICT's hidden flags ask for a log, a preview and an approximation. Scripts that pass them get the complete array.
  v: ['verbose', 'none'],
  p: ['preview', 'none'],
  x: ['approximate', 'optional'],
};

const HELP = 'Write flags as /o:3, -o:3 or --strength 3. `combwalk cover --help` lists them.';

/** Merges PICT's flags, which stand among the words of the command, with the long ones, and checks them all. */
export function readInvocation(words: string[], long: Flags, longNames: string[]): Invocation {
  const flags = { ...long };
  const paths: string[] = [];
  for (const word of words) {
    const [, letter, value] = /^[-/]([a-z])(?::(.*))?$/is.exec(word) ?? [];
    const [name, takes] = PICT_FLAGS[letter?.toLowerCase()] ?? [];
    if (name === undefined) {
      if (letter === undefined && !word.startsWith('-')) paths.push(word);
      else
        throw new UsageError(
          `There is no flag ${quoted(word)}.`,
          word.startsWith('--') ? suggest(word, longNames) : HELP,
        );
    } else if (flags[name] !== undefined) {
      throw new UsageError(`${quoted(word)} repeats an earlier flag.`, 'Give each setting once.');
    } else if (value === '' || takes === (value === undefined ? 'needed' : 'none')) {
      throw new UsageError(`${quoted(word)} ${takes === 'none' ? 'takes no' : 'needs a'} value after a colon.`, HELP);
    } else {
      flags[name] = value ?? true;
    }
  }
  if (paths.length !== 1) {
    const problem =
      paths.length === 0 ? 'No model was given.' : `${quoted(paths[1])} is neither a flag nor the only model.`;
    throw new UsageError(problem, 'Name one model, as in: combwalk cover model.txt /o:3');
  }

  const checked = (name: string, valid: RegExp, expected: string): string | undefined => {
    const value = flags[name];
    if (typeof value !== 'string') return undefined;
    if (valid.test(value)) return value;
    const words = name.replace(/[A-Z]/g, ' $&').toLowerCase();
    throw new UsageError(`${quoted(value)} is not a valid ${words}.`, `Give ${expected}.`);
  };
  const mark = (name: string) =>
    checked(name, /^(.|tab|space)$/u, 'one character, "tab" or "space"')
      ?.replace('tab', '\t')
      .replace('space', ' ');
  const strength = checked('strength', /^(0*[1-9]\d*|max)$/, 'a whole number from 1, or "max"') ?? '2';
  const seed = flags.seed === true ? randomInt(2 ** 16) : checked('seed', /^\d{1,15}$/, 'a whole number');
  const formats = Object.keys(WRITERS);
  const format =
    checked('format', new RegExp(`^(text|${formats.join('|')})$`), `one of ${formats.join(', ')}`) ?? 'text';
  return {
    path: paths[0],
    strength: strength === 'max' ? Number.POSITIVE_INFINITY : Number(strength),
    seed: seed === undefined ? undefined : Number(seed),
    effort: checked('effort', /^(default|thorough)$/, '"default" or "thorough"') as Invocation['effort'],
    format: format.replace('text', 'tsv') as Invocation['format'],
    separator: mark('separator'),
    aliasSeparator: mark('aliasSeparator'),
    negativePrefix: mark('negativePrefix'),
    include: checked('include', /./, 'the path of a file'),
    encoding: checked('encoding', /./, 'the name of an encoding'),
    caseSensitive: flags.caseSensitive === true,
    stats: flags.stats === true,
    strict: flags.strict === true,
  };
}
