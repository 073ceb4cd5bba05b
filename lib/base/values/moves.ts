// How moves and sequences are written in ids: `put(a) drop(#0) flush`.

import { nameId } from './ids.js';

/** The option of an exploring step whose moves are chosen while the walk runs. `?17` is the seventeenth such walk. */
export const OPEN = '?';
const EMPTY = '()';
const NAME = /"[^"]*"|[^\s(),\]"]+/y;
const BRACKET = /"[^"]*"|[[\]{}]/g;

export const isOpen = (sequence: string): boolean => sequence === OPEN || /^\?\d*$/.test(sequence);

/** Turns `lru[use=?]@17` into `lru[use=?17]@17`, which stands for one walk and not for all that the step would take. */
export function withOrdinal(walkId: string): string {
  const ordinal = /\]@([1-9]\d*)$/.exec(walkId)?.[1];
  return ordinal ? walkId.replace(/=\?(?=[,\]])/g, `=${OPEN}${ordinal}`) : walkId;
}

export function moveId(action: string, option?: string): string {
  const name = nameId(action).replace(/^[^"]* .*/, '"$&"');
  if (option === undefined) return name;
  // A reader finds the end of a move by counting brackets, so brackets that do not pair up are escaped.
  const pairsUp = closingOf(`(${option})`, 0) === option.length + 1;
  return `${name}(${pairsUp ? option : option.replaceAll('(', '%28').replaceAll(')', '%29')})`;
}

export function sequenceId(moves: readonly string[]): string {
  return moves.length === 0 ? EMPTY : moves.join(' ');
}

function closingOf(text: string, opening: number): number {
  for (let at = opening, depth = 0; at < text.length; at++) {
    if (text[at] === '(') depth++;
    else if (text[at] === ')' && --depth === 0) return at;
  }
  return -1;
}

/** Where the move at a position ends, or 0 if there is none. */
function endOfMove(text: string, at: number): number {
  NAME.lastIndex = at;
  if (!NAME.test(text)) return 0;
  return text[NAME.lastIndex] === '(' ? closingOf(text, NAME.lastIndex) + 1 : NAME.lastIndex;
}

/** The same for a generated list or object, which stands in an id where a sequence would. */
function endOfLiteral(text: string, at: number): number {
  BRACKET.lastIndex = at;
  for (let depth = 0, found = BRACKET.exec(text); found; found = BRACKET.exec(text)) {
    if (found[0][0] !== '"') depth += '[{'.includes(found[0]) ? 1 : -1;
    if (depth === 0) return BRACKET.lastIndex;
  }
  return 0;
}

/** Reads moves from a position in a text, up to the first character that can be no part of a sequence. */
export function scanMoves(text: string, from = 0): { moves: string[]; end: number } {
  const moves: string[] = [];
  for (let at = from; ; ) {
    while (/\s/.test(text[at] ?? '')) at++;
    if (moves.length === 0 && text.startsWith(EMPTY, at)) return { moves, end: at + EMPTY.length };
    const end = text[at] === '[' || text[at] === '{' ? endOfLiteral(text, at) : endOfMove(text, at);
    if (end === 0) return { moves, end: at };
    moves.push(text.slice(at, end));
    at = end;
  }
}

export function movesOf(sequence: string): string[] {
  return isOpen(sequence) ? [] : scanMoves(sequence).moves;
}

/** A move's action, as ids write it, and its option. */
export function partsOf(move: string): [action: string, option?: string] {
  NAME.lastIndex = 0;
  const end = NAME.test(move) ? NAME.lastIndex : move.length;
  return end === move.length ? [move] : [move.slice(0, end), move.slice(end + 1, -1)];
}

/** The sequence that a walk's id gives to a step, and where the sequence starts. */
export function sequenceIn(walkId: string, step: string): { text: string; start: number } | undefined {
  const lead = `${nameId(step)}=`;
  for (let at = walkId.indexOf(lead); at > 0; at = walkId.indexOf(lead, at + 1)) {
    const isQuoted = walkId.slice(0, at).split('"').length % 2 === 0;
    if (isQuoted || !'[,'.includes(walkId[at - 1])) continue;
    const start = at + lead.length;
    const { end } = scanMoves(walkId, start);
    // What cannot be read is kept, so that the error can show it.
    return { text: walkId.slice(start, ',]'.includes(walkId[end]) ? end : walkId.lastIndexOf(']')), start };
  }
  return undefined;
}
