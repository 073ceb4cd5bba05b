/** Texts are filed under this many of their first characters. */
const HEAD = 3;

/** Hashes a text's first characters, one at a time. A collision between different starts only costs a comparison. */
const extended = (head: number, text: string, at: number): number => (head * 1021 + text.charCodeAt(at)) & 0x3fffffff;

/** Finds any of many texts. Unlike a pattern of alternatives, a search costs no more as texts are added. */
export class TextFinder<Meaning> {
  private readonly meanings = new Map<string, Meaning>();
  /** The lengths of the texts with each head, longest first. */
  private readonly lengths = new Map<number, number[]>();
  private readonly starts = new Uint8Array(2 ** 16);

  add(text: string, meaning: Meaning): void {
    if (text === '' || this.meanings.has(text)) return;
    this.meanings.set(text, meaning);
    this.starts[text.charCodeAt(0)] = 1;
    let head = 1;
    for (let at = 0; at < Math.min(HEAD, text.length); at++) head = extended(head, text, at);
    const lengths = this.lengths.get(head) ?? [];
    if (!lengths.includes(text.length))
      this.lengths.set(
        head,
        [...lengths, text.length].sort((a, b) => b - a),
      );
  }

  /**
   * Splits a text at each match, and puts the match's meaning in its stead. Where several matches start together, the
   * longest wins.
   */
  split(text: string): (string | Meaning)[] {
    const parts: (string | Meaning)[] = [];
    let from = 0;
    for (let at = 0; at < text.length; at++) {
      const found = this.starts[text.charCodeAt(at)] ? this.longestAt(text, at) : '';
      if (found === '') continue;
      parts.push(text.slice(from, at), this.meanings.get(found) as Meaning);
      from = at + found.length;
      at = from - 1;
    }
    parts.push(text.slice(from));
    return parts;
  }

  private longestAt(text: string, start: number): string {
    let longest = '';
    for (let at = start, head = 1; at < Math.min(start + HEAD, text.length); at++) {
      head = extended(head, text, at);
      for (const length of this.lengths.get(head) ?? []) {
        if (length <= longest.length) break;
        const candidate = text.slice(start, start + length);
        if (candidate.length > longest.length && this.meanings.has(candidate)) longest = candidate;
      }
    }
    return longest;
  }
}
