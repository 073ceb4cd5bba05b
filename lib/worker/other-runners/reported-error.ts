// Turns what a runner has said about an error into a record with a class, a message, a stack and a line.

import { readFileSync } from 'node:fs';
import { join, sep } from 'node:path';
import { pathToFileURL } from 'node:url';
import { stripVTControlCharacters } from 'node:util';
import { occurrenceOf } from '../../base/same-lines.js';
import type { ErrorRecord } from '../../results/details.js';
import type { ReportedError } from './runner-protocol.js';

const FRAME = /^\s*(at .*(:\d+:\d+\)?|<anonymous>\)?)( \{)?|❯ .*:\d+:\d+|\S+:\d+: (in \S+|\w*))\s*$/;
const CLASS = /^((?:[\w.]*\.)?\w*(?:Error|Exception))(?: \[\w+\])?: ?/;
const MAX_FRAMES = 10;

/** One record for all of a test's errors. The later errors are added to the message, so that a baseline sees them too. */
export function errorOf(errors: ReportedError[], file: string | undefined, root: string): ErrorRecord {
  const [first, ...rest] = errors.map((error) => recordOf(error, file, root));
  const messages = new Set([first, ...rest].map(({ name, message }) => `${name}: ${message}`));
  return { ...first, message: [first.message, ...[...messages].slice(1)].join('\n\n') };
}

function recordOf(error: ReportedError, file: string | undefined, root: string): ErrorRecord {
  const linesOf = (text: string): string[] => fromRoot(stripVTControlCharacters(text), root).trim().split('\n');
  const lines = linesOf(error.message);
  const firstFrame = error.stack === undefined ? lines.findIndex((line) => FRAME.test(line)) : -1;
  const said = lines.slice(0, firstFrame > 0 ? firstFrame : undefined).join('\n');
  const [prefix = '', name = error.name ?? 'Error'] = CLASS.exec(said) ?? [];
  const stack = (error.stack === undefined ? lines : linesOf(error.stack)).filter(
    (line) => FRAME.test(line) && !/node_modules|node:|<anonymous>\)?$/.test(line),
  );
  return {
    name,
    message: said.slice(prefix.length).trimEnd(),
    stack: stack.slice(0, MAX_FRAMES).map((line) => line.trim()),
    location: file === undefined ? undefined : locate([...stack, ...lines], file, root),
  };
}

/** The root differs between machines, so paths are given from it. */
export function fromRoot(text: string, root: string): string {
  return text.replaceAll(`${pathToFileURL(root).href}/`, '').replaceAll(root + sep, '');
}

/** The first line of the test file that the text names. */
function locate(lines: string[], file: string, root: string): ErrorRecord['location'] {
  for (const each of lines) {
    const name = [file, encodeURI(file), file.replaceAll('/', sep)].find((form) => each.includes(`${form}:`));
    const [, line, column = 0] =
      (name && /^:(\d+)(?::(\d+))?/.exec(each.slice(each.indexOf(`${name}:`) + name.length))) || [];
    if (line) return { file, line: Number(line), column: Number(column), ...lineOf(join(root, file), Number(line)) };
  }
  return undefined;
}

function lineOf(path: string, line: number): { text?: string; occurrence?: number } {
  try {
    const lines = readFileSync(path, 'utf8').split(/\r?\n/);
    return { text: lines[line - 1], occurrence: occurrenceOf(lines, line) };
  } catch {
    return {};
  }
}
