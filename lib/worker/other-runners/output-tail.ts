import { stripVTControlCharacters } from 'node:util';
import { mask } from '../../base/values/secrets.js';
import { KEPT_CHARACTERS } from './plug-ins/printed.js';
import { fromRoot } from './reported-error.js';

/** The first line of a text. Of a very long line, it is only the start, so that some of the output is left. */
const FIRST_LINE = new RegExp(`^[^\\n]{0,${KEPT_CHARACTERS / 2}}`);

/** The end of what a runner, or one of its files, has printed. */
export class OutputTail {
  private printed = '';

  /** `root` is the project's folder, from which paths are given. */
  constructor(private readonly root: string) {}

  add(text: string): void {
    this.printed = (this.printed + text).slice(-KEPT_CHARACTERS);
  }

  get text(): string {
    const plain = stripVTControlCharacters(this.printed);
    // A text that was cut, here or by the plug-in, may start with the rest of a secret, which masking would not recognise.
    const wasCut = this.printed.length === KEPT_CHARACTERS;
    return fromRoot(wasCut ? mask(plain).replace(FIRST_LINE, '…') : plain, this.root).trim();
  }
}
