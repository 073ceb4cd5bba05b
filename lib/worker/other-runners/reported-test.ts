// Turns what a runner has printed about a test into a result with an error, a diff and a line.

import { readFileSync } from 'node:fs';
import { join, sep } from 'node:path';
import { pathToFileURL } from 'node:url';
import { stripVTControlCharacters } from 'node:util';
import { occurrenceOf } from '../../base/same-lines.js';
import type { ErrorRecord, TestResult } from '../../results/details.js';

/** A test as its runner's report has it. */
export interface ReportedTest {
  /** The names of the groups around the test, and then its own. Empty for an error of the whole file. */
  path: string[];
  status: TestResult['status'];
  ms: number;
  /** Of a failed test: its class if the report gives it apart, and its message, diff and stack as printed. */
  failure?: { type?: string; text: string };
}

const FRAME = /^\s*(at .*(:\d+:\d+\)?|<anonymous>\)?)( \{)?|❯ .*:\d+:\d+|\S+:\d+: (in \S+|\w*))\s*$/;
const CLASS = /^((?:[\w.]*\.)?\w*(?:Error|Exception))(?: \[\w+\])?: ?/;
const MAX_FRAMES = 10;

export function errorOf({ type, text }: NonNullable<ReportedTest['failure']>, file: string, root: string): ErrorRecord {
  const lines = fromRoot(stripVTControlCharacters(text), root).trim().split('\n');
  const firstFrame = lines.findIndex((line) => FRAME.test(line));
  const said = lines.slice(0, firstFrame > 0 ? firstFrame : undefined).join('\n');
  const [prefix = '', name = type ?? 'Error'] = CLASS.exec(said) ?? [];
  const stack = lines.filter((line) => FRAME.test(line) && !/node_modules|node:|<anonymous>\)?$/.test(line));
  return {
    name,
    message: said.slice(prefix.length).trimEnd(),
    stack: stack.slice(0, MAX_FRAMES).map((line) => line.trim()),
    location: locate([...stack, ...lines], file, root),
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
