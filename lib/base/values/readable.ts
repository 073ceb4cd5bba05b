// An id escapes whatever a shell or a parser would trip on. People read a pick as they wrote it.

const ESCAPE = /%u([0-9A-F]{3,5})|%([0-9A-F]{2})/g;
/** The characters beyond Latin-1 that ids escape. They are invisible, or look like quotes or spaces. */
const UNSEEN = /[\p{Cc}\p{Cf}\p{Cs}\p{Zs}\u2018-\u201b\u2028\u2029]/u;

function unescaped(text: string): string {
  return text.replace(ESCAPE, (all, wide: string | undefined, narrow: string) => {
    if (wide === undefined) return String.fromCharCode(Number.parseInt(narrow, 16));
    // A wide escape has no fixed length, and an ordinary digit may follow it. So try the longest reading first.
    for (let length = wide.length; length >= 3; length--) {
      const character = String.fromCodePoint(Number.parseInt(wide.slice(0, length), 16));
      if (UNSEEN.test(character)) return character + wide.slice(length);
    }
    return all;
  });
}

function literalOf(text: string): string {
  const spelt = (character: string): string => `\\u{${character.codePointAt(0)?.toString(16)}}`;
  return JSON.stringify(text).replace(/[\p{Cc}\p{Cf}\u2028\u2029]|(?! )\p{Zs}/gu, spelt);
}

/** An id, or a text of ids such as a row's or a move's, with values as JavaScript writes them. `literals` has those of objects. */
export function readable(id: string, literals: Iterable<readonly [id: string, literal: string]> = []): string {
  for (const [part, literal] of literals) {
    const at = id.indexOf(part);
    if (at >= 0) return readable(id.slice(0, at), literals) + literal + readable(id.slice(at + part.length), literals);
  }
  if (!id.includes('%')) return id;
  return id.replace(/"([^"]*)"|[^"]+/g, (bare, quoted?: string) =>
    quoted === undefined
      ? literalOf(unescaped(bare)).slice(1, -1).replaceAll('\\"', '"')
      : literalOf(unescaped(quoted)),
  );
}
