// Guesses texts that a regular expression matches. It passes over lookarounds and back-references, so a guess may be wrong.

import { compilePattern } from './schema-graph.js';

type Choice = Piece[][];

interface Piece {
  of: string | Choice;
  least: number;
  most: number;
}

const ATOM = /\((?:\?(?:<?[=!]|<\w+>|:))?|\[(?:\\.|[^\]\\])*\]|\\[pPu]\{[^}]*\}|\\u\w{4}|\\x\w\w|\\k<\w+>|\\?./suy;
const REPEAT = /(?:([*+?])|\{(\d+)(,(\d*))?\})\??/y;
const MATCHES_NO_TEXT = /^(\^|\$|\\[bB1-9]|\\k<.*)$/;
const PRINTABLE = Array.from({ length: 95 }, (_, at) => String.fromCharCode(32 + at)).join('');
const LETTERS = `a0A${PRINTABLE.slice(1)} \n\téя中😀`;
/** How many branches of each choice are tried. */
const BRANCHES = 3;
const MOST_REPEATS = 100_000;

/** Texts that are as near to this length as the pattern lets them be. */
export function textsMatching(pattern: string, length: number): string[] {
  const tree = parse(pattern);
  return Array.from({ length: BRANCHES }, (_, branch) => {
    const text = write(tree, branch, { extra: length - write(tree, branch, { extra: 0 }).length });
    // A pattern without anchors matches within a longer text.
    return [text, text.padEnd(length, 'a'), text.padStart(length, 'a')];
  }).flat();
}

/** `room.extra` is how many characters are still wanted beyond the fewest. */
function write(choice: Choice, branch: number, room: { extra: number }): string {
  const pieces = choice[branch % choice.length].map(({ of, least, most }) => {
    const once = (within: typeof room): string => (typeof of === 'string' ? of : write(of, branch, within));
    const shortest = once({ extra: 0 });
    const first = least > 0 ? once(room) + shortest.repeat(Math.min(least, MOST_REPEATS) - 1) : '';
    const more = shortest ? Math.max(0, Math.min(most - least, Math.floor(room.extra / shortest.length))) : 0;
    room.extra -= more * shortest.length;
    return first + shortest.repeat(more);
  });
  return pieces.join('');
}

function parse(pattern: string): Choice {
  let at = 0;
  const take = (token: RegExp): RegExpExecArray | null => {
    token.lastIndex = at;
    const found = token.exec(pattern);
    at += found?.[0].length ?? 0;
    return found;
  };
  const choice = (): Choice => {
    const branches: Choice = [[]];
    for (let atom = take(ATOM)?.[0]; atom !== undefined && atom !== ')'; atom = take(ATOM)?.[0]) {
      if (atom === '|') {
        branches.push([]);
        continue;
      }
      const of = atom[0] === '(' ? choice() : letterFor(atom);
      const [, sign, from = sign === '+' || !sign ? '1' : '0', comma, to] = take(REPEAT) ?? [];
      const most = sign === '?' ? 1 : sign || (comma && !to) ? Infinity : Number(to ?? from);
      if (!/^\(.*[=!]$/.test(atom)) branches.at(-1)?.push({ of, least: Number(from), most });
    }
    return branches;
  };
  return choice();
}

function letterFor(atom: string): string {
  if (MATCHES_NO_TEXT.test(atom)) return '';
  const test = compilePattern(`^${atom}$`);
  const escaped = atom.replace(/\\u(\w{4})/g, (_, hex) => String.fromCharCode(Number.parseInt(hex, 16)));
  return [...(LETTERS + escaped)].find((letter) => test.test(letter)) ?? '';
}
