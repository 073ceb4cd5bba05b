import { isAbsolute, relative } from 'node:path';
import { UsageError } from '../../../base/errors.js';
import { suggest } from '../../../base/nearest.js';
import { checkSettings, type Rules } from '../../../base/settings.js';

const LONGEST_QUOTE = 60;

export interface FileLocation {
  file: string;
  line?: number;
  column?: number;
}

/** `file:line:column`, which editors and terminals can open. */
export function locate({ file, line, column }: FileLocation): string {
  return [file, line, column].filter((part) => part !== undefined).join(':');
}

export function shownPath(path: string): string {
  const near = isAbsolute(path) ? relative('.', path) : path;
  return near === '' || near.startsWith('..') ? path : near;
}

export function fileError(location: FileLocation, problem: string, remedy: string, options?: ErrorOptions): UsageError {
  return new UsageError(`${locate(location)}: ${problem}`, remedy, options);
}

/** Refuses a setting of `fromFile` or `fromModel` that is misspelt or not valid. */
export function checkFileSettings(file: string, settings: object, rules: Rules): void {
  checkSettings(settings, rules, {
    owner: file,
    unknown: (key) => `${file}: There is no setting ${quoted(key)}.`,
    invalid: (key) => `${file}: \`${key}\` is not valid.`,
  });
}

/** A file's text inside a message: short, and with what a terminal would hide or obey spelt out. */
export function quoted(text: string): string {
  const short = text.length > LONGEST_QUOTE ? `${text.slice(0, LONGEST_QUOTE)}…` : text;
  return `"${visible(short)}"`;
}

/** Suggests a name from a file. `typed` is cut short, because comparing long texts is slow. */
export function suggestName(typed: string, known: Iterable<string>): string {
  return visible(suggest(typed.slice(0, 100), known));
}

export function visible(text: string): string {
  return text.replace(/[\p{Cc}\p{Cf}\u00a0]/gu, (mark) => `\\u{${mark.codePointAt(0)?.toString(16)}}`);
}
