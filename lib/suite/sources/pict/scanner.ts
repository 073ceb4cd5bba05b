import { quoted } from '../data/file-error.js';
import type { TextFile } from '../data/text-file.js';
import { NUMBER, parseNumber } from './model.js';

/** Reads the words of rules. As in PICT, keywords ignore case and need no space around them. */
export class Scanner {
  /** Where the last word ended. An error about a missing word points here. */
  private end: number;

  constructor(
    private readonly source: TextFile,
    private at: number,
  ) {
    this.end = at;
  }

  /** Where the next word starts, after space and comments. */
  get offset(): number {
    const { text } = this.source;
    for (; this.at < text.length; this.at++) {
      if (text[this.at] === '#') this.at = this.source.offsetOf(this.source.locationOf(this.at).line + 1) - 1;
      else if (!/[\s\p{Cc}]/u.test(text[this.at])) break;
    }
    return this.at;
  }

  get done(): boolean {
    return this.offset >= this.source.text.length;
  }

  sees(word: string): boolean {
    const start = this.offset;
    return this.source.text.slice(start, start + word.length).toUpperCase() === word;
  }

  take(word: string): boolean {
    const seen = this.sees(word);
    if (seen) this.moveTo(this.at + word.length);
    return seen;
  }

  /** Takes a word that closes what came before it. */
  close(word: string, remedy: string): void {
    if (!this.take(word)) throw this.expected(`"${word}"`, remedy, this.end);
  }

  number(): number | undefined {
    NUMBER.lastIndex = this.offset;
    const digits = NUMBER.exec(this.source.text)?.[0];
    if (digits === undefined) return undefined;
    this.moveTo(this.at + digits.length);
    return parseNumber(digits);
  }

  /** The text up to `closer`, just after its opening mark was taken. Only round brackets may span lines. */
  until(closer: string): string {
    const { text } = this.source;
    let read = '';
    let at = this.at;
    for (; text[at] !== closer; at++) {
      if (at >= text.length || (text[at] === '\n' && closer !== ')')) {
        throw this.source.error(
          this.at - 1,
          `This ${text[this.at - 1]} is never closed.`,
          `Add ${closer} on the same line.`,
        );
      }
      if (text[at] === '\\' && !['\\', '"', ']'].includes(text[++at])) {
        throw this.source.error(at - 1, 'A backslash can escape only \\, " and ].', 'Write a backslash as two (\\\\).');
      }
      read += text[at];
    }
    this.moveTo(at + 1);
    return read;
  }

  expected(what: string, remedy: string, offset = this.offset): Error {
    const rest = this.source.text.slice(this.offset, this.offset + 200).split('\n')[0];
    const found = this.done ? 'the end of the file' : quoted(rest.split(/\s/)[0]);
    const curly = /^[“”„‘’']/.test(rest) ? 'Put text between straight double quotation marks (").' : undefined;
    return this.source.error(offset, `Expected ${what}, but found ${found}.`, curly ?? remedy);
  }

  private moveTo(offset: number): void {
    this.at = offset;
    this.end = offset;
  }
}
