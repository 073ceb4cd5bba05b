import { diffArrays } from 'diff';
import { plural } from '../../base/counts.js';
import type { ErrorRecord } from '../../results/details.js';
import { type Colours, printable } from '../text.js';

const CONTEXT_LINES = 4;
/** Beyond this many changed lines, both values are shown whole. */
const MAX_EDITS = 2000;

/** The legends with which node:assert and Jest start a diff of their own. */
const OWN_DIFF = /^(\+ actual - expected|- Expected\b.*\n\+ Received\b)/m;
/** Jest names both values, in words of its own. */
const OWN_VALUES = /^(Expected|Received)\b[^:\n]*:/m;
/** With this message node:assert prints both values in full, and no diff. */
const LOOSE = /^Expected values to be loosely deep-equal:/;

/** The lines of an error's message after its first, with one diff if it compared two values: its own, or else ours. */
export function restOfMessage(error: ErrorRecord, colours: Colours): string[] {
  const message = printable(error.message).trimEnd();
  const rest = message.split('\n').slice(1);
  const legend = message.search(OWN_DIFF);
  if (legend >= 0) {
    const from = Math.max(0, message.slice(0, legend).split('\n').length - 2);
    return [
      ...rest.slice(0, from),
      ...withoutEqualStretches(rest.slice(from)).map((line) => colourLine(line, colours)),
    ];
  }
  if (error.expected === undefined || error.actual === undefined) return rest;
  const [expected, actual] = [printable(error.expected), printable(error.actual)];
  if (!addsToMessage(message, expected, actual)) return rest;
  return [
    ...(LOOSE.test(message) ? [] : rest),
    '',
    ...diffLines(expected, actual).map((line) => colourLine(line, colours)),
  ];
}

function addsToMessage(message: string, expected: string, actual: string): boolean {
  // `assert.ok` and `assert.throws` compare nothing, though they fill both fields.
  const isTruthTest = expected === 'true' && /^(false|0|''|null|undefined|NaN)$/.test(actual);
  if (expected === actual || isTruthTest || (actual === 'undefined' && /^Missing expected/.test(message))) return false;
  if (/^expect\(/.test(message) && OWN_VALUES.test(message)) return false;
  // If the expected value is a regular expression, a diff against it would mean nothing.
  if (/^\/.*\/[a-z]*$/.test(expected) && message.includes(expected)) return false;
  const words = ` ${message.replace(/[\s,:]+/g, ' ')} `;
  const isNamed = (value: string): boolean =>
    !value.includes('\n') && words.includes(` ${value.replace(/[\s,:]+/g, ' ')} `);
  return !(isNamed(expected) && isNamed(actual));
}

function diffLines(expected: string, actual: string): string[] {
  const [before, after] = [expected.split('\n'), actual.split('\n')];
  // Ignore a trailing comma, which a field gains or loses when it stops or starts being the last.
  const isSame = (a: string, b: string): boolean =>
    a === b || (/^[[{]$/.test(before[0].slice(-1)) && (a === `${b},` || b === `${a},`));
  const parts = diffArrays(before, after, { maxEditLength: MAX_EDITS, comparator: isSame }) ?? [
    { value: before, removed: true, added: false },
    { value: after, removed: false, added: true },
  ];
  const lines = parts.flatMap(({ value, added, removed }) =>
    value.map((line) => `${added ? '+' : removed ? '-' : ' '} ${line}`),
  );
  return ['- expected + actual', '', ...withoutEqualStretches(lines)];
}

/** Keeps a few lines around each change, and those that open and close the value. */
function withoutEqualStretches(lines: string[]): string[] {
  const changes = lines.flatMap((line, at) => (line.startsWith('  ') ? [] : at));
  // Before the value come only a legend and a blank line.
  const first = lines.indexOf('') + 1;
  return [-1, ...changes].flatMap((change, at) => {
    const equal = lines.slice(change + 1, changes[at]);
    const head = change + 1 === first ? 1 : CONTEXT_LINES;
    const hidden = equal.length - head - (at === changes.length ? 1 : CONTEXT_LINES);
    const shown = hidden < 2 ? equal : equal.toSpliced(head, hidden, `  … ${plural(hidden, 'equal line')}`);
    return change < 0 ? shown : [lines[change], ...shown];
  });
}

function colourLine(line: string, colours: Colours): string {
  if (line === '+ actual - expected') return `${colours.red('+ actual')} ${colours.green('- expected')}`;
  if (line === '- expected + actual') return `${colours.green('- expected')} ${colours.red('+ actual')}`;
  return line.startsWith('- ') ? colours.green(line) : line.startsWith('+ ') ? colours.red(line) : line;
}
