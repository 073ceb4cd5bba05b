import type { Diagrams } from '../../search/space/diagrams.js';
import { ALL, NONE } from '../../search/space/walk-set.js';
import type { SuiteShape } from '../plan.js';
import { idPartsOf } from '../route.js';

/** In a text to search for, these stand for the two ends of an id, which holds no control character itself. */
export const START = '\x02';
export const END = '\x03';

/**
 * The walks whose id contains a text, without listing any. It reads the id part by part, and groups walks by how much
 * of the text they have matched so far.
 */
export function walksContaining(diagrams: Diagrams, suite: SuiteShape, text: string): number {
  const read = (matched: number, more: string): number => {
    const tail = text.slice(0, matched) + more;
    if (tail.includes(text)) return text.length;
    for (let at = tail.indexOf(text[0]); at >= 0; at = tail.indexOf(text[0], at + 1)) {
      if (text.startsWith(tail.slice(at))) return tail.length - at;
    }
    return 0;
  };

  let groups = new Map([[read(0, `${START}${suite.name}[`), ALL]]);
  for (const { dimension, texts } of idPartsOf(suite)) {
    const next = new Map<number, number>();
    for (const [matched, set] of groups) {
      const results = texts.map((more) => read(matched, more));
      for (const result of new Set(results)) {
        const walks = diagrams.and(
          set,
          diagrams.options(dimension, (option) => results[option] === result),
        );
        next.set(result, diagrams.or(next.get(result) ?? NONE, walks));
      }
    }
    groups = next;
  }
  return [...groups].reduce(
    (found, [matched, set]) => (read(matched, `]${END}`) === text.length ? diagrams.or(found, set) : found),
    NONE,
  );
}

/** Splits `volume[fs=xfs]@3`, the third repeat of a walk, into the walk's own id and 2. */
export function splitRepeat(id: string): [id: string, repetition: number] {
  const match = /^(.*\])@([1-9]\d*)$/s.exec(id);
  return match ? [match[1], Number(match[2]) - 1] : [id, 0];
}

export function looksLikeId(text: string): boolean {
  return /^.+\[.*\](@\d+)?$/s.test(text);
}
